"""The transformers on offer, their ratings, and the settings file that fits one."""

import math
from dataclasses import dataclass, field
from typing import Any

from relay87_host.simulator.study import Study
from relay87_host.simulator.windings import ROOT3, SINGLE_PHASE, Connection, group_name, parse_group

_CT_PRIMARIES = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80)
_CT_SECONDARY = 5
_CT_MARGIN = 1.25
_VT_SECONDARY = 115


@dataclass(frozen=True)
class Design:
    """What a nameplate does not say, and the parameters that differ from the usual defaults."""

    volts_per_turn: float | None = None
    """None stands for the usual rule for a large unit, half the square root of its kVA."""
    lead_ohms: float = 0.0
    """The leads and the switch through which turns are shorted."""
    defaults: dict[str, Any] = field(default_factory=dict)


DESIGNS = {
    "power": Design(),
    # Oliveira and Cardoso's 10.3 kVA unit. The paper gives the ratings, the turns and the no-load
    # figures. The rest is fitted to its fault currents and to the decay of its inrush.
    "lab": Design(
        volts_per_turn=230 / 152,
        lead_ohms=0.009,
        defaults={
            "frequency": 50,
            "voltages": True,
            "vector_group": "Dyn5",
            "mva": 0.0103,
            "kv1": 0.23,
            "kv2": round(0.23 * 90 / 152 * ROOT3, 5),
            "impedance": 3.5,
            "load_loss": 2.4,
            "no_load_loss": 0.777,
            "no_load_current": 1.293,
            "knee": 1.54,
            "knee_width": 0.5,
            "saturated_reactance": 27.0,
            "switch_resistance": 10.0,
            "source_impedance": 1.0,
            "x_over_r": 1.0,
            "fault_x_over_r": 0.0,
            "load": 0.2,
            "power_factor": 1.0,
            "residual": 0.0,
            "shorted_turns": 6,
            "shorting_ohms": 0.094,
            "turn_current": None,
        },
    ),
}


@dataclass(frozen=True)
class Rating:
    """One winding, with its instrument transformers."""

    connection: Connection
    kv: float
    volts: float
    """Phase to neutral."""
    amps: float
    turns: int
    """Of one coil."""

    @property
    def ct_primary(self) -> float:
        """The smallest standard size that leaves room for overload."""
        wanted = self.amps * _CT_MARGIN
        decade = 10.0 ** (math.floor(math.log10(wanted)) - 1)
        return next(n * decade for n in (*_CT_PRIMARIES, 100) if n * decade >= wanted)

    @property
    def ct_ratio(self) -> float:
        return max(self.ct_primary / _CT_SECONDARY, 1.0)

    @property
    def vt_ratio(self) -> float:
        return max(float(f"{self.kv * 1000 / _VT_SECONDARY:.2g}"), 1.0)


def ratings(study: Study) -> list[Rating]:
    single = study.phases == 1
    connections = (SINGLE_PHASE, SINGLE_PHASE) if single else parse_group(study.vector_group)
    per_turn = DESIGNS[study.transformer].volts_per_turn or 0.5 * math.sqrt(study.mva * 1000)
    made = []
    for connection, kv in zip(connections, (study.kv1, study.kv2), strict=True):
        volts = kv * 1000 / (1 if single else ROOT3)
        coil_volts = volts * {"Y": 1, "D": ROOT3, "Z": 2 / ROOT3}[connection.shape]
        turns = max(round(coil_volts / per_turn), 2)
        made.append(Rating(connection, kv, volts, study.mva * 1e6 / study.phases / volts, turns))
    return made


def settings_toml(study: Study) -> str:
    first, second = windings = ratings(study)
    lines = [f"frequency = {study.frequency}", f"phases = {study.phases}"]
    lines += ["", "[transformer]", f"mva = {study.mva:g}"]
    if study.phases == 3:
        lines.append(f'vector_group = "{group_name(first.connection, second.connection)}"')
    if study.voltages:
        kw_per_percent = study.mva * 10
        lines += [
            f"no_load_loss_kw = {study.no_load_loss * kw_per_percent:.4g}",
            f"no_load_current = {study.no_load_current:.4g}",
            f"load_loss_kw = {study.load_loss * kw_per_percent:.4g}",
            f"impedance = {study.impedance:.4g}",
        ]
    for index, winding in enumerate(windings):
        channels = [index * study.phases + phase + 1 for phase in range(study.phases)]
        lines += ["", "[[winding]]", f"kv = {winding.kv:g}"]
        lines.append(f'ct_ratio = "{winding.ct_ratio * _CT_SECONDARY:.0f}:{_CT_SECONDARY}"')
        lines.append(f"channels = {channels}")
        if study.voltages:
            lines.append(f"vt_ratio = {winding.vt_ratio:g}")
            lines.append(f"voltage_channels = {[n + 2 * study.phases for n in channels]}")
    if study.neutral_ct:
        ratio = windings[study.earthed_winding - 1].ct_ratio
        lines += ["", "[[earth_fault]]", f"winding = {study.earthed_winding}"]
        lines.append(f"channel = {13 if study.voltages else 7}")
        lines.append(f'ct_ratio = "{ratio * _CT_SECONDARY:.0f}:{_CT_SECONDARY}"')
    return "\n".join(lines) + "\n"
