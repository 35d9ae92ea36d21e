"""Switches for the default scheme's rules. They are the benchmark's, so a relay pays nothing."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from relay87.core.elements.evidence.onset import Onset
from relay87.core.elements.evidence.swing import Swing
from relay87.core.elements.inrush.saturation import Saturation
from relay87.core.elements.supervision.disturbance import Disturbance
from relay87.core.elements.supervision.external import External

RULES: dict[str, Callable[[Any], int]] = {
    "noise": Disturbance.measure_noise,
    "rise": External.measure_rise,
    "unseen": External.is_unusual,
    "lopsided": Saturation.is_lopsided,
    "overexcited": Saturation.is_overexcited,
    "rests": Saturation.rests,
    "late": Saturation.is_late,
    "ringing": Saturation.is_ringing,
    "turning": Saturation.measure_turning,
    "sine": Onset.is_sine,
    "reverse": Swing.is_reversed,
    "heavy": Swing.is_heavy,
    "unbroken": Swing.is_unbroken,
    "surge": Swing.is_surging,
}
_STAGES = {stage.__name__: stage for stage in (Disturbance, External, Saturation, Onset, Swing)}


@contextmanager
def switched_off(rules: Iterable[str]) -> Iterator[None]:
    """Each rule's method still runs, for what else it measures, but answers 0."""
    with ExitStack() as stack:
        for rule in rules:
            method = RULES[rule]
            stage, name = method.__qualname__.split(".")
            stack.enter_context(patch.object(_STAGES[stage], name, lambda s, m=method: 0 * m(s)))
        yield
