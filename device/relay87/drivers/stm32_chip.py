"""An STM32F4's word that survives a restart, in backup SRAM. Untested on hardware."""

import machine
import micropython
import stm
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from viper import ptr32

_BACKUP_SRAM = const(0x40024000 >> 4)
_VALUE = const(0)
_CHECK = const(1)  # the SRAM powers up with anything in it
_PATTERN = const(0x2A87C3D5)

_POWER_CLOCK = const(1 << 28)
_BACKUP_WRITABLE = const(1 << 8)
_BACKUP_SRAM_CLOCK = const(1 << 18)


class Chip:
    def __init__(self, name: str) -> None:
        stm.mem32[stm.RCC + stm.RCC_APB1ENR] |= _POWER_CLOCK
        stm.mem32[stm.PWR + stm.PWR_CR] |= _BACKUP_WRITABLE
        stm.mem32[stm.RCC + stm.RCC_AHB1ENR] |= _BACKUP_SRAM_CLOCK
        if machine.reset_cause() == machine.PWRON_RESET:  # a battery may have kept it
            self.keep(0)

    @micropython.viper
    def keep(self, value: int) -> object:
        words = ptr32(int(_BACKUP_SRAM) << 4)
        words[_VALUE] = value
        words[_CHECK] = value ^ _PATTERN

    @micropython.viper
    def kept(self) -> int:
        words = ptr32(int(_BACKUP_SRAM) << 4)
        return words[_VALUE] & 0x3FFFFFFF if words[_VALUE] ^ words[_CHECK] == _PATTERN else 0
