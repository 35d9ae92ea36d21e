"""What differs between the RP2040 and the RP2350. PIO0 is the same on both, at the same address."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The watchdog's SCRATCH0, and the ADC.
_ADDRESSES = {"rp2040": (0x4005800C, 0x4004C000), "rp2350": (0x400D800C, 0x400A0000)}


class Chip:
    def __init__(self, name: str) -> None:
        self._scratch, self.adc_address = _ADDRESSES[name]

    @micropython.viper
    def keep(self, value: int) -> object:
        ptr32(self._scratch)[0] = value

    @micropython.viper
    def kept(self) -> int:
        return ptr32(self._scratch)[0] & 0x3FFFFFFF
