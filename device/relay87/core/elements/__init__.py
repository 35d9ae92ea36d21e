"""The elements. Each module has ``build(bus, settings)``, which returns its stage or stages."""

# Compiled settings, stored ones too, may leave out the folder of these.
_FOLDERS = (
    ("differential", "restraint percentage true_rms verdict negative_sequence"),
    ("inrush", "harmonic_restraint harmonic_blocking composite_blocking dc_blocking"),
    ("inrush", "rectifier_restraint low_current peak_spacing semicycle saturation"),
    ("evidence", "waveform onset swing"),
    ("supervision", "clipping external open_ct frequency"),
    ("voltage", "park power volts_per_hertz"),
)
_RENAMED = {"gaps": "saturation", "distorted": "swing"}  # in settings compiled by 0.1.0


def module_of(name: str) -> str:
    """For a name in the compiled settings, such as "elements.dc_blocking"."""
    package, _, element = name.partition(".")
    element = _RENAMED.get(element, element)
    for folder, elements in _FOLDERS:
        if package == "elements" and " %s " % element in " %s " % elements:
            name = "elements.%s.%s" % (folder, element)
    return "relay87.core." + name
