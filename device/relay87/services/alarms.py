"""Trouble that leaves the relay protecting: the elements' alarms, and the relay's own."""

from relay87.core import bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from relay87.services.archive import Archive
    from relay87.services.log import Log
    from relay87.services.protection import Protection

OWN = ("flash-full", "record-lost", "bias", "noise", "modbus")
"""Programs go by their places, so a new one goes at the end."""


class Alarms:
    def __init__(self, protection: "Protection", archive: "Archive", log: "Log") -> None:
        self._protection = protection
        self._archive = archive
        self._log = log
        self._raised: list[str] = []
        self._logged: list[str] = []

    def set(self, name: str, raised: object) -> None:
        if raised and name not in self._raised:
            self._raised.append(name)
        elif not raised and name in self._raised:
            self._raised.remove(name)

    def names(self) -> "list[str]":
        self.set("flash-full", self._archive.full)
        setup = self._protection.setup
        if not (setup and setup.relay.out[bits.ALARM] and self._protection.armed()):
            return self._raised[:]
        flags = bits.names(*setup.relay.flags())
        return [name for name in flags if name[:-2] in bits.ALARMS] + self._raised

    def step(self) -> None:
        names = self.names()
        if names != self._logged and self._protection.armed():
            self._logged = names
            self._log.add("alarm: " + " ".join(names) if names else "alarm ended")
