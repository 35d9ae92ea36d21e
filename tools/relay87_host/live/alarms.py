"""The alarms of ``status``, in words."""

_MEANINGS = {
    "open-ct": "a CT circuit seems to be open; treat its wiring as live",
    "lost-vt": "a voltage input is lost; check the VT's fuses",
    "24A": "the transformer is overexcited",
    "flash-full": "flash has no room for a trip's record; run relay87 events --erase, "
    "or remove files with mpremote",
    "record-lost": "an event record was lost; relay87 events --log says why, "
    "and relay87 reset ends the alarm",
    "bias": "an input's zero is near the limit of what the relay can follow; "
    "check MID and the ADC's reference, then run relay87 calibrate --zero",
    "noise": "an input is noisy; relay87 monitor shows which",
    "modbus": "the Modbus server could not start; relay87 events --log says why",
}


def explain(alarm: str) -> str:
    """The alarm's name, which may end in a phase, and what it means."""
    meaning = _MEANINGS.get(alarm) or _MEANINGS.get(alarm[:-2])
    return f"{alarm}: {meaning}" if meaning else alarm
