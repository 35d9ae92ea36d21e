"""How a relay kept up, measured from outside it: at the ADC, the interrupt line and a pin."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from statistics import fmean

from relay87_host.emulator.pico import EmulatedPico


@dataclass(frozen=True)
class Timing:
    samples: int
    missed: int
    """Samples that fell due and were not converted, or whose handler did not run."""
    worst_s: float
    """From the interrupt request to the return from the interrupt."""
    worst_load: float
    """The same, over the sample period."""
    mean_load: float
    worst_latency_s: float
    """From the first conversion to the return from the interrupt."""


def measure(pico: EmulatedPico, start: float, end: float, period_s: float) -> Timing:
    """Over the frames between two board times. ``period_s`` is the one to expect at first."""
    frames = [frame.time for frame in pico.adc.frames if start <= frame.time <= end]
    requests = [request for request, _ in pico.pio.interrupts]
    handled = [t for t, level in pico.edges("busy") if level]
    missed = 0
    loads, lengths, latencies = [0.0], [0.0], [0.0]
    for frame, following in zip(frames, [*frames[1:], None], strict=True):
        if following is None:
            missed += int((end - frame) / period_s - 0.01)
        else:
            # Frequency tracking moves the period by far less than half at a time.
            periods = max(1, round((following - frame) / period_s))
            missed += periods - 1
            period_s = (following - frame) / periods
        index = bisect_left(requests, frame)
        if index == len(requests) or requests[index] > frame + period_s:
            missed += following is not None  # the last handler may still be running
            continue
        request, done = pico.pio.interrupts[index]
        missed += bisect_left(handled, request) == bisect_right(handled, done)
        lengths.append(done - request)
        loads.append((done - request) / period_s)
        latencies.append(done - frame)
    mean_load = fmean(loads[1:] or loads)
    return Timing(len(frames), missed, max(lengths), max(loads), mean_load, max(latencies))
