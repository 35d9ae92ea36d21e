"""Settings in engineering units. Each field that is a key of the file says what it takes and why.

The ranges here are the ones on which the kernels' overflow bounds rest.
"""

from dataclasses import dataclass, field

from relay87_host.settings.curves import CURVES
from relay87_host.settings.modbus import Modbus
from relay87_host.settings.values import (
    Channel,
    Channels,
    Choice,
    Harmonics,
    Number,
    Ratio,
    Switch,
    Text,
    Whole,
    key,
)

FORMAT_VERSION = 1

_HARMONIC = Number(5, 100, "percent", may_be_off=True)


@dataclass(frozen=True)
class Transformer:
    mva: float | None = key(None, Number(1e-6, 5000, "MVA"), "Rating, the base of all windings")
    vector_group: str = key("", Text(), "IEC group, such as Dyn5 or YNyn0d1")
    no_load_loss_kw: float | None = key(None, Number(1e-6, 1e4, "kW"), "From the test report")
    no_load_current: float | None = key(None, Number(0.01, 30, "percent"), "From the test report")
    load_loss_kw: float | None = key(None, Number(0, 1e5, "kW"), "Copper loss at the rating")
    impedance: float | None = key(None, Number(0.1, 40, "percent"), "Short-circuit impedance")


@dataclass(frozen=True)
class Winding:
    kv: float | None = key(None, Number(1e-3, 1500, "kV"), "Rated voltage, between lines")
    ct_ratio: float | None = key(None, Ratio(), "Primary over secondary amps")
    tap: float = key(
        0.0,
        Number(1e-4, 1e6, "A"),
        "Rated current as it reaches the relay; stands in for mva, kv and ct_ratio",
    )
    channels: tuple[int | str, ...] = key(
        (), Channels(), 'A record\'s currents, in phase order, or "open"'
    )
    polarity: str = key("in", Choice(("in", "out")), "The way that positive current flows")
    ct_connection: str = key(
        "wye",
        Choice(("wye", "delta", "dab", "dac")),
        'With "delta" or "dab" the relay gets Ia - Ib, with "dac" Ia - Ic',
    )
    zero_sequence: str = key(
        "remove",
        Choice(("remove", "keep")),
        "Keep it only where no ground current can enter the zone by another path",
    )
    burden: float | None = key(
        None, Number(0.01, 1e5, "ohms"), "The resistor on the board; sized from TAP if absent"
    )
    sensor_ratio: float | None = key(
        None, Ratio(), "Turns of the small CT ahead of the burden; the board's if absent"
    )
    vt_ratio: float | None = key(None, Ratio(), "Primary over secondary volts")
    vt_connection: str = key(
        "wye", Choice(("wye", "delta")), 'With "delta" the relay gets Vab, Vbc and Vca'
    )
    vt_full_scale: float | None = key(
        None, Number(0.1, 1e7, "V"), "Peak secondary volts at the ADC's rail; twice rated if absent"
    )
    voltage_channels: tuple[int | str, ...] = key((), Channels(), "A record's voltages")
    load_loss_kw: float | None = key(
        None, Number(0, 1e5, "kW"), "This winding's copper loss at the rating; half if absent"
    )
    impedance: float | None = key(
        None, Number(-10, 40, "percent"), "This winding's leg of the star; half if absent"
    )
    connection: str = "Y"
    grounded: bool = False
    clock: int = 0
    """Hours by which this winding lags winding 1."""

    @property
    def is_open(self) -> bool:
        """Whether a record lacks its currents because none flow."""
        return [str(channel).strip().lower() for channel in self.channels] == ["open"]


@dataclass(frozen=True)
class Differential:
    pickup: float = key(0.3, Number(0.05, 2, "per unit"), "Least operate current")
    slope1: float = key(25, Number(5, 120, "percent"), "Slope up to the breakpoint")
    slope2: float = key(50, Number(5, 120, "percent"), "Slope beyond it")
    breakpoint: float = key(3, Number(0.2, 30, "per unit"), "Restraint current where they meet")
    slope_shape: str = key(
        "continuous",
        Choice(("continuous", "discontinuous", "single")),
        "Whether the second slope starts at the first, at the origin, or not at all",
    )
    unrestrained: float | None = key(
        10, Number(1, 35, "per unit", may_be_off=True), "87U trips above this, whatever else"
    )
    true_rms: bool = key(False, Switch(), "87U measures true rms, not the fundamental")
    frame: str = key(
        "delta",
        Choice(("delta", "winding-1")),
        "Whose phases are compared and named: a delta winding's, as in the papers, or winding 1's",
    )
    restraint: str = key(
        "sum",
        Choice(("sum", "max", "difference", "rectified")),
        "Restraint current, from the windings' currents",
    )
    restraint_factor: float = key(0.5, Number(0.25, 1), 'k, for every restraint but "max"')
    second: float | None = key(15, _HARMONIC, "Second harmonic that restrains or blocks")
    third: float | None = key(25, _HARMONIC, "Third harmonic, likewise")
    fourth: float | None = key(15, _HARMONIC, "Fourth harmonic, likewise")
    fifth: float | None = key(35, _HARMONIC, "Fifth harmonic, likewise")
    higher: float | None = key(25, _HARMONIC, "Harmonics 6 to 11, likewise")
    restrain_on: tuple[int, ...] = key((), Harmonics(11), "Harmonics that add to the slope")
    common_restraint: bool = key(False, Switch(), "Each phase bears the harmonics of all three")
    block_on: tuple[int, ...] = key((), Harmonics(5), "Harmonics that block")
    blocking: str = key(
        "independent",
        Choice(
            (
                "independent",
                "common",
                "two-of-three",
                "composite-sum",
                "composite-mean",
                "composite-rms",
                "per-winding",
                "sharp-glassburn",
            )
        ),
        "How blocking is measured and shared between the phases",
    )
    dc_blocking: bool = key(False, Switch(), "Block while the current flows one way only")
    dc_ratio: float = key(0.1, Number(0.02, 0.9), "Lesser half wave over greater that blocks")
    wave_shape: str = key(
        "off", Choice(("off", "low-current", "peak-spacing", "semicycle")), "Blocking on shape"
    )
    low_current: float = key(
        0.1, Number(0.02, 2, "per unit"), "Samples below this are a gap, or no peak"
    )
    delay: float = key(0.125, Number(0.03, 60, "cycles"), "How long 87R must operate to trip")
    adaptive: bool = key(False, Switch(), "External-fault detector, wave evidence and 87S")
    frequency_tracking: bool = key(False, Switch(), "Sample at the measured frequency")
    negative_sequence: float | None = key(
        None, Number(0.03, 1, "per unit", may_be_off=True), "Pickup of 87Q"
    )
    open_ct: str = key("off", Choice(("off", "alarm", "block")), "What an open CT does")
    ge_model: str = key(
        "off", Choice(("off", "bdd", "std")), "Restrain as a GE relay's rectifiers do"
    )
    enabled: bool = key(True, Switch(), "Whether 87R may trip")

    def percent(self, harmonic: int) -> float | None:
        named = {2: self.second, 3: self.third, 4: self.fourth, 5: self.fifth}
        return named.get(harmonic, self.higher)


@dataclass(frozen=True)
class Power:
    enabled: bool = key(False, Switch(), "Add 87P to the scheme")
    pickup_kw: float | None = key(
        None, Number(1e-6, 1e6, "kW"), "Ten times the no-load loss if absent"
    )
    reactive_ratio: float | None = key(
        None, Number(1, 30), "q/p that restrains; three times its no-load value if absent"
    )
    slope: float = key(1.5, Number(0, 20, "percent"), "Least pickup, as a share of through power")
    delay: float = key(1.25, Number(1, 60, "cycles"), "How long 87P must operate to trip")


@dataclass(frozen=True)
class VoltsPerHertz:
    alarm: float | None = key(110, Number(100, 180, "percent", may_be_off=True), "Alarm level")
    alarm_delay: float = key(1, Number(0.05, 600, "s"), "Time above it to alarm")
    trip: float | None = key(120, Number(100, 180, "percent", may_be_off=True), "Trip level")
    trip_delay: float = key(6, Number(0.05, 600, "s"), "Time above it to trip")


@dataclass(frozen=True)
class EarthFault:
    winding: int = key(0, Whole((1, 2, 3)), "The earthed winding; required")
    channel: int | str | None = key(None, Channel(), "A record's neutral current, positive inwards")
    ct_ratio: float | None = key(None, Ratio(), "Of the neutral CT")
    tap: float = key(0.0, Number(1e-4, 1e6, "A"), "Or the winding's rated current, through that CT")
    pickup: float = key(0.1, Number(0.05, 2, "per unit"), "Least current into the fault")
    burden: float | None = key(None, Number(0.01, 1e5, "ohms"), "As for a winding")


@dataclass(frozen=True)
class Overcurrent:
    winding: int = key(0, Whole((1, 2, 3)), "Required")
    measure: str = key(
        "phase", Choice(("phase", "residual", "neutral")), "Each phase, their sum, or the neutral"
    )
    pickup: float = key(0.0, Number(0.05, 20, "per unit"), "51 times above this; required")
    curve: str = key("iec-normal-inverse", Choice(tuple(CURVES)), "Of 51")
    time_dial: float = key(0.1, Number(0.01, 100), "Multiplies the curve; definite time in seconds")
    instantaneous: float | None = key(
        None, Number(0.05, 35, "per unit", may_be_off=True), "50 trips above this"
    )
    second: float | None = key(None, _HARMONIC, "Second harmonic that blocks both")


@dataclass(frozen=True)
class Settings:
    format: int = key(FORMAT_VERSION, Whole((FORMAT_VERSION,)), "Version of this file's format")
    frequency: int = key(0, Whole((50, 60)), "Nominal frequency in Hz; required")
    phases: int = key(3, Whole((1, 3)), "Phases")
    scheme: str = key("", Text(), "A preset for [differential]: see `relay87 schemes`")
    rotation: str = key("abc", Choice(("abc", "acb")), "Phase rotation of the supply")
    record_values: str = key(
        "as-marked",
        Choice(("as-marked", "primary", "secondary")),
        "For records that do not say, or say wrongly",
    )
    transformer: Transformer = field(default_factory=Transformer)
    windings: tuple[Winding, ...] = ()
    differential: Differential = field(default_factory=Differential)
    power: Power = field(default_factory=Power)
    volts_per_hertz: VoltsPerHertz = field(default_factory=VoltsPerHertz)
    name: str = "settings"
    source: str = ""
    modbus: Modbus | None = None
    mid_input: bool = key(False, Switch(), "The board's first unused input is wired to MID")
    earth_faults: tuple[EarthFault, ...] = ()
    overcurrents: tuple[Overcurrent, ...] = ()

    @property
    def mva(self) -> float | None:
        return self.transformer.mva

    @property
    def vector_group(self) -> str:
        return self.transformer.vector_group

    @property
    def has_voltages(self) -> bool:
        return all(winding.vt_ratio for winding in self.windings)

    @property
    def first_neutral(self) -> int:
        """The inputs are the phase currents, then any voltages, then the neutral currents."""
        return self.phases * len(self.windings) * (1 + self.has_voltages)
