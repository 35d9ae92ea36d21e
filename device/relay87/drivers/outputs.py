"""The trip and HEALTHY outputs and the target LEDs, all active high, and the reset button."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import Config


def output(name: "int | str") -> Pin:
    """MicroPython sets the level before it turns the driver on, so the pin cannot glitch."""
    return Pin(name, Pin.OUT, value=0)


class Outputs:
    """Nothing here allocates. ``trip(on)`` and ``healthy(on)`` go straight to the pins."""

    def __init__(self, pins: "Config") -> None:
        self.healthy = output(pins["healthy"]).value
        self.trip = output(pins["trip"]).value
        self._a = output(pins["target_a"])
        self._b = output(pins["target_b"])
        self._c = output(pins["target_c"])
        self._reset = Pin(pins["reset"], Pin.IN, Pin.PULL_UP)

    def targets(self, phases: int) -> None:
        """Light the LEDs: bit 0 is phase A."""
        self._a(phases & 1)
        self._b(phases & 2)
        self._c(phases & 4)

    def reset_pressed(self) -> bool:
        return not self._reset()
