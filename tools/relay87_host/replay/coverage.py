"""How much of a record the relay judged. "No trip" says nothing of the rest."""

from dataclasses import dataclass

_SLACK_CYCLES = 0.25


@dataclass
class Coverage:
    """Seconds, from the record's start to the trip or to its end."""

    duration_s: float = 0.0
    armed_s: float = 0.0
    vetoed_s: float = 0.0
    """Armed, but with the current elements forbidden to trip."""
    arming_s: float | None = None
    """How long the relay took to arm at first, which no record can avoid."""
    began_blind: bool = False
    """Whether the largest current came before the relay had armed."""
    clipped: bool = False
    """Whether the record's own over-range marks hide how large a wave was."""
    too_slow: bool = False
    """Whether the largest current is no wave of the mains, as when its times were misread."""

    @property
    def blind_s(self) -> float:
        return max(self.duration_s - self.armed_s, 0.0)

    @property
    def share(self) -> float:
        judged_s = max(self.armed_s - self.vetoed_s, 0.0)
        return judged_s / self.duration_s if self.duration_s and not self.too_slow else 0.0

    def shortfalls(self, frequency: int) -> list[str]:
        """Each completes "the relay was ...". None where all but a quiet start was judged."""
        found = []
        if self.arming_s is None:
            return ["never armed"]
        if self.too_slow:
            mend = "if the times were misread, give --time-unit or --rate"
            return [f"shown a current far slower than {frequency} Hz; {mend}"]
        if self.blind_s > self.arming_s + _SLACK_CYCLES / frequency:
            found.append(f"blind for {self.blind_s:.3f} s, to arm and for missing data")
        elif self.began_blind:
            found.append(f"blind for the first {self.arming_s:.3f} s, where the current is largest")
        if self.vetoed_s:
            found.append(f"vetoed for {self.vetoed_s:.3f} s, by a clipped input or an open CT")
        elif self.clipped:
            found.append("not shown the peaks that are marked over range")
        return found
