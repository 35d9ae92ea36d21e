"""A board's input stage as an ngspice netlist, and what ngspice finds in it.

Run this module with boards/README.md to renew that page's table. The parts are generic: diodes by
their forward drop, an op-amp with one pole at 1 MHz that clips at the rails, and a CT with a linear
inductance up to a sharp knee. Channel 0 carries the current, and channel 1 shows what leaks across.
"""

import math
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from relay87_host import markdown
from relay87_host.boards import Board, load_board
from relay87_host.hardware import parts
from relay87_host.hardware.front_end import (
    FAULT_PU,
    FAULT_X_OVER_R,
    SENSOR_OHMS,
    FrontEnd,
    burden_for,
)

_TAP = 1
_OMEGA = 2 * math.pi * 50
_MODELS = """.model BAV199 D(IS=1e-14 N=1.1 RS=1)
.model BAT54S D(IS=1e-7 N=1.05 RS=2)
.model TVS D(IS=1e-12 BV=9.3 IBV=1m RS=0.1 CJO=2n)
.subckt follower in out
G1 0 pole in out 1m
R1 pole 0 100Meg
C1 pole 0 160p
B1 pole 0 I=max(v(pole)-3.28,0)+min(v(pole)-0.02,0)
E1 drive 0 pole 0 1
R2 drive out 100
.ends"""


@dataclass(frozen=True)
class Sensor:
    henries: float
    volt_seconds: float


IDEAL = Sensor(1e5, 1e3)
SCT_013 = Sensor(5.6, 0.027)


def netlist(board: Board, pu: str, sensor: Sensor = IDEAL, burden: bool = True) -> str:
    """``pu`` is the current, as an expression of time. For ac, Ic is 1 pu and Vs is ripple."""
    front, amps = FrontEnd.of(board), _TAP / board.sensor_ratio
    lines = [f"* {board.name}", _MODELS, "Vs supply 0 3.3", *_bias(board, front)]
    for n in (0, 1):
        lines += [f"Da{n} tvs{n} top{n} TVS", f"Db{n} tvs{n} mid TVS", *_filter(front, n)]
        if burden or n:
            lines.append(f"RB{n} top{n} mid {burden_for(_TAP, board).ohms}")
    knee = f"{amps}*pwr(v(flux)/{sensor.volt_seconds},31)"
    lines += [
        f"Bc mid core I={amps}*({pu})",
        f"Ic mid core 0 ac {amps}",
        f"Rw core top0 {SENSOR_OHMS}",
        "Gf 0 flux core mid 1",
        "Cf flux 0 1",
        "Rl flux 0 1Meg",
        f"Bm core mid I=v(flux)/{sensor.henries}+{knee}",
        f"Bw wanted 0 V={amps * burden_for(_TAP, board).ohms}*({pu})",
    ]
    return "\n".join(lines)


def _bias(board: Board, front: FrontEnd) -> list[str]:
    if front.bias == "none":
        return ["Vm mid 0 0"]
    ohms, farads = parts.MIDPOINT[front.bias]
    top = "vref" if parts.midpoint_supply(board) == "VREF" else "supply"
    return [
        f"RF supply vref {parts.REFERENCE_OHMS.get(board.device['adc'], 0.001)}",
        f"CR vref esr {parts.REFERENCE_FARADS / 2}",  # a ceramic loses about half under bias
        "Re esr 0 0.02",
        f"R4 {top} half {ohms}",
        f"R5 half 0 {ohms}",
        f"C3 half 0 {farads}",
        "Xm half mid follower" if front.bias == "buffered" else "Vm half mid 0",
    ]


def _filter(front: FrontEnd, n: int) -> list[str]:
    low_pass = front.filter
    node = f"a{n}" if low_pass.active else f"in{n}"
    lines = [f"R1{n} top{n} {node} {low_pass.ohms}"]
    if front.bias == "none":
        lines.append(f"Ri{n} in{n} 0 1Meg")  # the AD7606's input
    else:
        lines += [
            f"Du{n} {node} supply {parts.clamp(front)}",
            f"Dd{n} 0 {node} {parts.clamp(front)}",
        ]
    if not low_pass.active:
        return [*lines, f"C1{n} in{n} 0 {low_pass.farads}"]
    return [
        *lines,
        f"R2{n} a{n} b{n} {low_pass.ohms}",
        f"C1{n} b{n} 0 {low_pass.farads}",
        f"C2{n} a{n} out{n} {low_pass.feedback_farads}",
        f"X{n} b{n} out{n} follower",
        f"R3{n} out{n} in{n} {parts.OUTPUT_OHMS}",
    ]


def run(circuit: str, analysis: str, *wanted: str) -> list[float]:
    """Each of ``wanted`` is an expression that gives one number."""
    prints = [f"let found{n} = {what}\nprint found{n}" for n, what in enumerate(wanted)]
    deck = "\n".join([circuit, ".control", analysis, *prints, "quit", ".endc", ".end", ""])
    done = subprocess.run(["ngspice", "-b"], input=deck, capture_output=True, text=True, check=True)
    found = re.findall(r"^found\d+ = (\S+)", done.stdout, re.MULTILINE)
    if len(found) != len(wanted) or "aborted" in done.stderr:
        raise RuntimeError(f"ngspice failed: {done.stderr}")
    return [float(number) for number in found]


def gain(board: Board, hz: float) -> float:
    """From the current to the ADC's pin, over that of the burden alone."""
    volts = _TAP / board.sensor_ratio * burden_for(_TAP, board).ohms
    return run(netlist(board, "0"), f"ac lin 1 {hz} {hz}", "mag(v(in0))")[0] / volts


def ripple(board: Board, hz: float) -> float:
    """What the ADC reads at zero current, over what an unfiltered reference would give."""
    analysis = f"alter Ic ac=0\nalter Vs ac=1\nac lin 1 {hz} {hz}"
    return 2 * run(netlist(board, "0"), analysis, "mag(v(in1)-v(vref)/2)")[0]


def overload(board: Board, burden: bool) -> list[float]:
    """At 100 pu: the least and most volts at the ADC, the most at T1, and counts in channel 1."""
    counts = (1 << board.bits) / board.span_volts
    return run(
        netlist(board, f"{100 * math.sqrt(2)}*sin({_OMEGA}*time)", burden=burden),
        "tran 20u 60m",
        "vecmin(v(in0))",
        "vecmax(v(in0))",
        "vecmax(abs(v(top0)-v(mid)))",
        f"{counts}*vecmax(abs(v(in1)-v(in1)[0]))",
    )


def offset_fault(board: Board, sensor: Sensor) -> list[float]:
    """The greatest flux linkage, and the greatest error at the burden over the current's peak."""
    decay = f"exp(-time*{_OMEGA / FAULT_X_OVER_R})"
    return run(
        netlist(board, f"{FAULT_PU * math.sqrt(2)}*({decay}-cos({_OMEGA}*time))", sensor),
        "tran 50u 200m",
        "vecmax(abs(v(flux)))",
        "vecmax(abs(v(top0)-v(mid)-v(wanted)))/vecmax(v(wanted))",
    )


def _findings(board: Board) -> dict[str, str]:
    front = FrontEnd.of(board)
    off = max(abs(gain(board, 50 * h) / abs(front.filter.response(50 * h)) - 1) for h in (1, 5, 31))
    both = [overload(board, burden) for burden in (True, False)]
    low, high, sensor, leak = zip(*both, strict=True)
    sized = Sensor(100, burden_for(_TAP, board).volt_seconds)
    ripples = "" if front.bias == "none" else f"{max(ripple(board, hz) for hz in (1e3, 1e5)):.1%}"
    return {
        "Gain against the formula, harmonics 1, 5 and 31": f"{off:.1%}",
        "3V3 ripple that is read, 1 and 100 kHz": ripples or "Own reference",
        "ADC pin at 100 pu, RB whole or open": f"{min(low):.2f} to {max(high):.2f} V",
        "Across T1 then": f"{max(sensor):.1f} V",
        "In the next channel then": f"{max(leak):.0f} counts",
        "Flux in the offset fault": f"{offset_fault(board, IDEAL)[0] * 1e3:.0f} mV·s",
        "Its worst error: 100 H and the flux asked for": f"{offset_fault(board, sized)[1]:.0%}",
        "Its worst error: SCT-013-000": f"{offset_fault(board, SCT_013)[1]:.0%}",
    }


def table() -> str:
    names = ("pico-onchip", "pico-mcp3208", "pico-ad7606")
    columns = [_findings(load_board(name)) for name in names]
    return markdown.table(("", *names), ([row, *(c[row] for c in columns)] for row in columns[0]))


if __name__ == "__main__":
    markdown.fill(Path(sys.argv[1]), "ngspice", table())
