"""What went on inside the core, sample by sample, for pictures and tests."""

from typing import Any

from relay87.core import bits
from relay87.core.bus import Bus
from relay87.core.relay import Relay

_SAMPLE, _MAGNITUDE, _POWER = 1 / 1024, 1 / 4096, 1 / 4096
_HARMONICS = {1: "operate", 2: "second", 3: "third", 4: "fourth", 5: "fifth"}


class Trace:
    """``signals[name][phase]`` is a list of per-unit values, one for each of ``time``.

    Samples: "winding0"... (compensated), "differential", "voltage0"... where there are voltages.
    Rms magnitudes: "operate", "restraint", "second" to "fifth", and "harmonic term" (what harmonic
    restraint adds). One-cycle sums: "positive", "negative". With 87P, "power" has p, q and the
    pickup in force in place of phases. With 87Q, "negative sequence" has its operate current
    and its threshold. "87N" has the neutral current, the operate current and its threshold, "51"
    the currents, and "51 travel" the share of the way to a trip; "51.2" and the rest likewise.
    """

    def __init__(self) -> None:
        self.time: list[float] = []
        self.signals: dict[str, list[list[float]]] = {}
        self.bits: list[tuple[int, ...]] = []
        self.period: list[float] = []
        """The sample period over the nominal one."""
        self._slots: tuple[int, ...] = bits.FLAG_WORDS
        self._taps: list[tuple[list[float], Any, int, float]] = []

    def flag(self, name: str) -> list[int]:
        """One of ``bits.FLAGS`` at each sample, as a mask of phases."""
        return [bits.mask(name, *words) for words in self.bits]

    @staticmethod
    def widened(table: dict[str, Any]) -> dict[str, Any]:
        """The settings, with the measurements that the scheme itself has no use for."""
        elements = list(table["elements"])
        if all(name != "sums" for name, _ in elements):
            elements.append(["sums", {"dead_band": 31}])
        return table | {"elements": elements, "metered": list(_HARMONICS)}

    def attach(self, relay: Relay, table: dict[str, Any]) -> None:
        bus, self._slots = relay.bus, relay.flag_slots
        stages = {name for name, _ in table["elements"]}
        samples = [*bus.windings, "differential"]
        if table["voltage_compensation"]:
            samples += [f"voltage{n}" for n in range(len(bus.windings))]
        sources = {name: (bus.signal(name), _SAMPLE, bus.phases) for name in samples}
        for name in ("positive", "negative"):
            sources[name] = bus.signal(f"differential {name}"), _SAMPLE, bus.phases
        for h, name in _HARMONICS.items():
            sources[name] = bus.magnitude("differential", h), _MAGNITUDE, bus.phases
        for name in ("restraint", "harmonic term"):
            sources[name] = bus.signal(name), _MAGNITUDE, bus.phases
        if "elements.power" in stages:
            sources["power"] = bus.signal("power"), _POWER, 3
        if "elements.negative_sequence" in stages:
            sources["negative sequence"] = bus.signal("negative sequence"), _MAGNITUDE, 2
        for name, values in table["elements"]:
            if name.startswith("elements.backup."):
                sources |= _backup_sources(bus, values)
        self._taps = [
            (series, block, n, scale)
            for name, (block, scale, count) in sources.items()
            for n, series in enumerate(self.signals.setdefault(name, [[] for _ in range(count)]))
        ]

    def add(self, t: float, out: list[int]) -> None:
        self.time.append(t)
        self.bits.append(tuple(out[slot] for slot in self._slots))
        self.period.append(out[bits.PERIOD] / bits.NOMINAL_PERIOD)
        for series, block, n, scale in self._taps:
            series.append(block[n] * scale)


def _backup_sources(bus: Bus, values: dict[str, Any]) -> dict[str, tuple[list[int], float, int]]:
    shapes = {f"87N{zone['number']}": (_MAGNITUDE, 3) for zone in values.get("zones", ())}
    for stage in values.get("stages", ()):
        name, count = f"51{stage['number']}", len(stage["channels"]) or 1
        shapes |= {name: (_MAGNITUDE, count), f"{name} travel": (1 / stage["full"], count)}
    return {name: (bus.signal(name), *shape) for name, shape in shapes.items()}
