"""A circuit model of a transformer, its system and its CTs, which makes records for the relay.

`scenarios` names the `events` that befall a `plant`. That builds a `circuit`, `mesh` writes its
equations, `transient` steps them, and `measure` turns the result into a record.
"""

from relay87_host.simulator.case import Case, simulate
from relay87_host.simulator.kinds import (
    ALL_KINDS,
    BACKUP_KINDS,
    FIELD_KINDS,
    KINDS,
    NAMED_KINDS,
    Kind,
    random_case,
)
from relay87_host.simulator.scenarios import SCENARIOS, Scenario
from relay87_host.simulator.study import PARAMETERS

__all__ = [
    "ALL_KINDS",
    "BACKUP_KINDS",
    "FIELD_KINDS",
    "KINDS",
    "NAMED_KINDS",
    "PARAMETERS",
    "SCENARIOS",
    "Case",
    "Kind",
    "Scenario",
    "random_case",
    "simulate",
]
