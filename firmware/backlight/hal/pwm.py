"""A PWM slice whose pulse and period can both change while it runs.

`machine.PWM.freq` changes the divider, which takes effect in mid-pulse. So the divider is
fixed here, for the longest period, and only CC and TOP are written: both wait for the wrap.
"""

from micropython import const

from backlight import hal
from backlight.hal import PWM, Pin, mem16, sleep_us

_BASE = 0x400A8000 if hal.IS_RP2350 else 0x40050000
_SLICE_BYTES = const(0x14)
_CSR = const(0x00)
_DIV = const(0x04)
_CTR = const(0x08)
_CC = const(0x0C)
_TOP = const(0x10)

_MOST_TICKS = const(0xFFFF)  # 100 % takes CC = TOP + 1


class PwmOutput:
    def __init__(self, gpio: int, lowest_hz: int) -> None:
        self._gpio = gpio
        self._lowest_hz = lowest_hz
        self._base = _BASE + _SLICE_BYTES * hal.pwm_slice(gpio)
        # These addresses are long ints: adding them up later would allocate.
        self._cc = self._base + _CC
        self._top = self._base + _TOP
        self._period = 0

    def _divider(self) -> int:
        return hal.clock_hz() // (self._lowest_hz * _MOST_TICKS) + 1

    def tick_hz(self) -> int:
        return hal.clock_hz() // self._divider()

    def start(self, period: int) -> None:
        """Run with the pin low. A soft reset may have left the slice in any state."""
        mem16[self._base + _CSR] = 0
        mem16[self._base + _DIV] = self._divider() << 4
        self._period = 0
        self.write(0, period)
        mem16[self._base + _CTR] = period - 1
        mem16[self._base + _CSR] = 1
        PWM(Pin(self._gpio))

    def write(self, pulse: int, period: int) -> None:
        """In ticks, from the next wrap. The bus copies a 16-bit write to both channels."""
        if period != self._period:
            # The wrap may fall between the two writes, so the one that dims goes first.
            if pulse < mem16[self._cc]:
                mem16[self._cc] = pulse
            mem16[self._top] = period - 1
            self._period = period
        mem16[self._cc] = pulse

    def stop(self, longest_pulse_us: int) -> None:
        mem16[self._cc] = 0
        sleep_us(longest_pulse_us)  # taking the pin in mid-pulse would leave a runt
        hal.output(self._gpio)
        mem16[self._base + _CSR] = 0
