"""From load current, the wiring or settings mistake and its mend.

``measure`` takes phasors from a steady stretch, ``mistakes`` lists what can be wrong with a
winding, ``search`` finds the fewest of them that make the load balance, and ``diagnosis``
says so.
"""

from relay87_host.commissioning.diagnosis import Diagnosis, balance_warning, diagnose

__all__ = ["Diagnosis", "balance_warning", "diagnose"]
