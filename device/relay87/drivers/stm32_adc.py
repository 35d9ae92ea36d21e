"""An STM32F4's own ADCs. Untested on hardware.

TIM2 is the sample clock. Its update starts the injected sequences of ADC1 (channels 0 to 2) and
ADC2 (3 to 5) together, and its first compare interrupts when they are done. Each channel has its
own result register, so none can slip. TIM5 counts TIM2's updates, and so the missed samples.
"""

from array import array

import micropython
import pyb
import stm
from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from viper import Config, ptr32

# Addresses over 16, since viper makes an object of a larger constant; then word offsets.
_CLOCK = const(0x40000000 >> 4)  # TIM2
_COUNTER = const(0x40000C00 >> 4)  # TIM5
_TIM_CR1 = const(0)
_TIM_SR = const(0x10 // 4)
_TIM_CNT = const(0x24 // 4)
_TIM_ARR = const(0x2C // 4)
_ADCS = const(0x40012000 >> 4)
_ADC2 = const(0x100 // 4)
_ADC_SR = const(0)
_ADC_JDR1 = const(0x3C // 4)

_ADC_COMMON_CONTROL = const(0x40012304)
_TIM2_PRIORITY = const(0xE000E400 + 28)

_RUNS = const(1)
_COMPARED = const(1 << 1)
_UPDATE_IS_TRIGGER = const(2 << 4)
_COUNT_TIM2 = const(7)  # external clock mode 1, from ITR0
_ADC_CLOCKS = const(3 << 8)
_QUARTER_CLOCK = const(1 << 16)  # 21 MHz
_SCAN = const(1 << 8)
_SAMPLE_28_CYCLES = const(0o2222222222)  # for ten inputs; with 12 to convert, 1.905 µs a channel
_ON_AT_TIM2 = const(1 | 3 << 16 | 1 << 20)
_SEQUENCE_DONE = const(1 << 2)
_ABOVE_USB = const(5 << 4)
_FRAMES_A_SECOND = const(125_000)  # a frame is given 8 µs

_INPUTS = [("A%d" % n, n) for n in range(6)]  # each one's pin, and the ADC's number for it

# The state.
_CHANNELS = const(0)
_NOMINAL = const(1)  # timer counts
_READY = const(2)  # likewise
_TICK = const(3)
_LOST = const(4)

_MISSED = const(1)
_BAD_FRAME = const(2)


class Sampler:
    def __init__(self, board: "Config", chip: object, channels: int, rate: int) -> None:
        self._clock, self._counter = pyb.Timer(2), pyb.Timer(5)
        self._inputs = board.get("inputs", _INPUTS)
        source = self._clock.source_freq()
        nominal = (source + rate // 2) // rate
        self._state = array("i", (channels, nominal, source // _FRAMES_A_SECOND, 0, 0))

    def start(self, handler: "Callable[[Any], object]") -> None:
        self.stop()
        state = self._state
        if state[_CHANNELS]:
            _prepare_adcs(self._inputs)
        self._counter.init(prescaler=0, period=0x3FFFFFFF)
        stm.mem32[stm.TIM5 + stm.TIM_SMCR] = _COUNT_TIM2
        self._clock.init(prescaler=0, period=state[_NOMINAL] - 1)
        # Hold the clock just past its compare, so that the first interrupt has a frame.
        stm.mem32[stm.TIM2 + stm.TIM_CR1] &= ~_RUNS
        stm.mem32[stm.TIM2 + stm.TIM_CR2] = _UPDATE_IS_TRIGGER
        self._clock.counter(state[_READY] + 1)
        state[_TICK] = self._counter.counter()
        stm.mem8[_TIM2_PRIORITY] = _ABOVE_USB
        self._clock.channel(1, pyb.Timer.OC_TIMING, compare=state[_READY], callback=handler)
        stm.mem32[stm.TIM2 + stm.TIM_CR1] |= _RUNS

    @micropython.viper
    def stop(self) -> object:
        clock = ptr32(int(_CLOCK) << 4)
        clock[_TIM_CR1] &= -1 ^ _RUNS
        clock[_TIM_SR] = 0

    def missed(self) -> int:
        return self._state[_LOST]

    @micropython.viper
    def pace(self, period: int) -> object:
        # Both factors can pass 2^15, so multiply in two halves. The timer takes it at its update.
        nominal = ptr32(self._state)[_NOMINAL]
        counts = (nominal * (period >> 8) + ((nominal * (period & 255)) >> 8) + 128) >> 8
        ptr32(int(_CLOCK) << 4)[_TIM_ARR] = counts - 1

    @micropython.viper
    def read(self, codes: ptr32) -> int:
        state = ptr32(self._state)
        clock = ptr32(int(_CLOCK) << 4)
        counter = ptr32(int(_COUNTER) << 4)
        adcs = ptr32(int(_ADCS) << 4)
        tick = -1
        while tick != counter[_TIM_CNT]:
            tick = counter[_TIM_CNT]
            # A late handler may meet the next frame under way. It waits, and takes that one.
            while clock[_TIM_CNT] <= state[_READY] and clock[_TIM_CR1] & _RUNS:
                pass
            clock[_TIM_SR] = -1 ^ _COMPARED
            channel = 0
            while channel < state[_CHANNELS]:
                codes[channel] = adcs[_ADC_JDR1 + (channel if channel < 3 else _ADC2 + channel - 3)]
                channel += 1
        status = 0
        if state[_CHANNELS]:
            if not adcs[_ADC_SR] & adcs[_ADC2 + _ADC_SR] & _SEQUENCE_DONE:
                status = _BAD_FRAME
            adcs[_ADC_SR] = 0
            adcs[_ADC2 + _ADC_SR] = 0
        missed = ((tick - state[_TICK]) & 0x3FFFFFFF) - 1
        state[_TICK] = tick
        if missed > 0:
            state[_LOST] = (state[_LOST] + missed) & 0x3FFFFFFF
            status |= _MISSED
        return status


def _prepare_adcs(inputs: "list[tuple[str, int]]") -> None:
    for pin, _ in inputs:
        Pin(pin, Pin.ANALOG)
    stm.mem32[stm.RCC + stm.RCC_APB2ENR] |= _ADC_CLOCKS
    stm.mem32[_ADC_COMMON_CONTROL] = _QUARTER_CLOCK
    for adc, first in ((stm.ADC1, 0), (stm.ADC2, 3)):
        stm.mem32[adc + stm.ADC_CR1] = _SCAN
        stm.mem32[adc + stm.ADC_SMPR1] = _SAMPLE_28_CYCLES >> 3
        stm.mem32[adc + stm.ADC_SMPR2] = _SAMPLE_28_CYCLES
        a, b, c = [number for _, number in inputs[first : first + 3]]
        # A sequence of three takes the last three of the register's four places.
        stm.mem32[adc + stm.ADC_JSQR] = 2 << 20 | a << 5 | b << 10 | c << 15
        stm.mem32[adc + stm.ADC_CR2] = _ON_AT_TIM2
        stm.mem32[adc + stm.ADC_SR] = 0
