"""The hardware: outputs, a word that survives a restart, and the ADC with its sample clock.

``load`` takes the [device] table of a board.toml, which names the modules to use. Only those are
copied to a board.
"""

from relay87.drivers.outputs import Outputs, output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from viper import Block, Config

    class Sampler(Protocol):
        """What the module of an ADC provides. ``read`` and ``pace`` are safe in the handler."""

        def start(self, handler: Callable[[Any], object]) -> None:
            """Call the handler in a hard interrupt, after each frame of conversions."""

        def stop(self) -> None: ...

        def read(self, counts: Block) -> int:
            """Take the frame, once in each call of the handler. Returns 0, MISSED or BAD_FRAME."""

        def missed(self) -> int:
            """How many samples were never taken, because the one before had not been read."""

        def pace(self, period: int) -> object:
            """Set the sample period: 65536 is a 32nd of a nominal cycle."""


MISSED = 1
BAD_FRAME = 2


class Hardware:
    def __init__(self, board: "Config") -> None:
        aliases = board.get("aliases", {})
        pins = {role: aliases.get(pin, pin) for role, pin in board["pins"].items()}
        self.outputs = Outputs(pins)
        self.busy = output(pins["busy"])
        self._board = board
        self._chip = _module(board["family"] + "_chip").Chip(board["chip"])
        registers, pin = getattr(self._chip, "registers", ()), board["pins"]["busy"]
        self.probes = registers + (1 << pin,) if registers and pin in range(30) else ()
        """Quicker than calls, where a chip has them: the address of a microsecond counter, those
        that set and clear the busy pin, and its bit."""
        self.keep: Callable[[int], object] = self._chip.keep
        self.kept: Callable[[], int] = self._chip.kept
        if board.get("quiet_supply"):
            self._chip.quieten_supply()

    def sampler(self, channels: int, frequency: int) -> "Sampler":
        """The first so many channels, 32 times a cycle. With none, only the clock runs."""
        if not 0 <= channels <= self._board["channels"]:
            raise ValueError("the board has %d channels" % self._board["channels"])
        driver = _module(self._board["adc"])
        sampler: Sampler = driver.Sampler(self._board, self._chip, channels, 32 * frequency)
        return sampler

    def rs485(self, baud: int, parity: str) -> "Any":
        return _module("rs485").Port(self._board, self._chip, baud, parity)


def load(board: "Config") -> Hardware:
    return Hardware(board)


def _module(name: str) -> "Any":
    return __import__("relay87.drivers." + name, None, None, (name,))
