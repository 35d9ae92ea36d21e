"""Capacitance inside the zone, as the closed-form current that it adds at the supply's CTs.

The solver's rule would damp a ring at the 12th harmonic within half a cycle, so it is not stepped.
"""

import cmath
import math

from relay87_host.simulator.circuit import STEP, STEPS_PER_CYCLE
from relay87_host.simulator.plant import Added, Plant


def charge(plant: Plant) -> None:
    """Each pole rings in proportion to the voltage that it closes on, then carries charge."""
    study = plant.study
    starts = [plant.circuit.branches[pole].closes for pole in plant.breakers[plant.supply]]
    voltages = [
        plant.emf(plant.supply, phase) * cmath.exp(1j * study.speed * STEP * start)
        for phase, start in enumerate(starts)
    ]
    largest = max(abs(voltage.imag) for voltage in voltages) or 1.0
    for phase, (start, voltage) in enumerate(zip(starts, voltages, strict=True)):
        _ring(plant, phase, start, study.ringing * voltage.imag / largest)
        charging = 1j * study.charging * study.speed * voltage
        plant.added.append(Added(phase, start, charging, 1j * study.speed * STEP))


def discharge(plant: Plant) -> None:
    """The ring divides between the lines as the fault current does."""
    largest = max(plant.fault_currents, key=abs)
    for phase, current in enumerate(plant.fault_currents):
        _ring(plant, phase, plant.inception, plant.study.ringing * (current / largest).real)


def _ring(plant: Plant, phase: int, start: int, size: float) -> None:
    study = plant.study
    rate = complex(-1 / study.ringing_cycles, 2 * math.pi * study.ringing_order) / STEPS_PER_CYCLE
    plant.added.append(Added(phase, start, complex(size), rate))
