"""What differs between the RP2040 and the RP2350. PIO0 is the same on both, at the same address."""

import sys

import micropython
import utime
from machine import ADC, Pin, mem32
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

# The watchdog's SCRATCH0, the ADC, and the byte that holds the priority of UART0's interrupt.
_ADDRESSES = {
    "rp2040": (0x4005800C, 0x4004C000, 0xE000E400 + 20),
    "rp2350": (0x400D800C, 0x400A0000, 0xE000E400 + 33),
}

# A Pico's own pins. On a Pico W they are the radio's power, chip select and clock.
_NO_POWER_SAVE = const(23)
_LED = const(25)
_THIRD_OF_VSYS = const(29)
_LEAST_VSYS = const(9000)  # 0.45 V; a Pico runs down to 0.6
# TIMERAWL, GPIO_OUT_SET and GPIO_OUT_CLR, as signed words.
_SIO = -0x30000000
_PROBES = {
    "rp2040": (0x40054028, _SIO + 0x14, _SIO + 0x18),
    "rp2350": (0x400B0028, _SIO + 0x18, _SIO + 0x20),
}


class Chip:
    def __init__(self, name: str) -> None:
        self._scratch, self.adc_address, self._uart_priority = _ADDRESSES[name]
        self.registers = _PROBES[name]

    def quieten_supply(self) -> None:
        """Take a Pico's regulator out of its power-save mode, whose ripple the ADC would read.

        A Pico W is left alone. It may be running a plain Pico's firmware, but it shows VSYS only
        while GP25 is high.
        """
        if " W " in sys.implementation._machine:
            return
        Pin(_LED, Pin.OUT, value=0)
        vsys = ADC(Pin(_THIRD_OF_VSYS))
        utime.sleep_ms(1)
        if vsys.read_u16() > _LEAST_VSYS:
            Pin(_NO_POWER_SAVE, Pin.OUT, value=1)

    def demote_uart(self, index: int) -> None:
        """Let the sample interrupt break into this UART's. The RP2040 takes only whole words."""
        byte = self._uart_priority + index
        mem32[byte & ~3] |= 0xC0 << 8 * (byte & 3)

    @micropython.viper
    def keep(self, value: int) -> object:
        ptr32(self._scratch)[0] = value

    @micropython.viper
    def kept(self) -> int:
        return ptr32(self._scratch)[0] & 0x3FFFFFFF
