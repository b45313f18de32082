"""The mean of an analog input over half a second, whatever ripple the mains puts on it.

Half a second is a whole number of cycles on either grid, and its 37 samples, a prime number, fall
on 37 different phases of the cycle. Polls come too unevenly for that, so a hard timer takes them.
"""

import micropython
from micropython import const

from backlight.hal import IS_RP2350, Timer, array, ticks_add, ticks_diff, ticks_us, time
from backlight.hal.adc import AnalogInput

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import object, ptr32

WINDOW_MS = const(500)
_SAMPLES = const(37)
_STALE_US = const(200_000)
_FIRST_ADC_GPIO = const(26)

# The ADC's registers, as words, and their bits.
_CS = const(0)
_RESULT = const(1)
_FCS = const(2)
_ENABLES = const(0x3)
_START_ONCE = const(0x4)
_READY = const(0x100)
_CHANNEL = const(0xF000)
_STREAMING = const(0x1FF0008)  # START_MANY and RROBIN
_FIFO_ENABLED = const(0x1)
_MOST_LOOKS = const(200)  # a conversion takes 2 µs, which is some twenty looks

# The words of `_state`.
_REGISTERS = const(0)
_OUR_CHANNEL = const(1)
_TAKEN = const(2)
_OLDEST = const(3)
_TOTAL = const(4)
_RING = const(5)


class MainsAverage:
    """It touches no hardware until the first `read`, which takes 18 ms."""

    def __init__(self, gpio: int) -> None:
        self._gpio = gpio
        self._timer: Timer | None = None

    def read(self) -> int:
        """0 to `adc.FULL_SCALE`. OSError while other code keeps the ADC to itself."""
        if not self._timer:
            self._start()
        state = self._state
        if state[_TAKEN]:
            state[_TAKEN], self._fresh_us = 0, ticks_us()
        elif not 0 <= ticks_diff(ticks_us(), self._fresh_us) < _STALE_US:
            self._run()  # in case the port has dropped the timer, as on a full stack
            raise OSError(f"GP{self._gpio} cannot be sampled while other code streams from the ADC")
        return (state[_TOTAL] << 4) // _SAMPLES

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
        self._timer = None

    def _start(self) -> None:
        """Fill the window with a quicker estimate.

        Its weights make a mean of 60 samples, which is one cycle of 100 Hz, of means of 50, which
        is one of 120 Hz.
        """
        analog = AnalogInput(self._gpio)
        total = 0
        began_us = ticks_us()
        for index in range(109):
            time.sleep_us(max(0, ticks_diff(ticks_add(began_us, 500 * index // 3), ticks_us())))
            total += analog.read(1) * min(index + 1, 50, 109 - index)
        sample = total // (60 * 50) >> 4
        registers = 0x400A0000 if IS_RP2350 else 0x4004C000
        channel = self._gpio - _FIRST_ADC_GPIO << 12
        self._state = array(
            "i", [registers, channel, 1, 0, sample * _SAMPLES] + [sample] * _SAMPLES
        )
        self._run()

    def _run(self) -> None:
        self._timer = self._timer or Timer(-1)
        self._timer.init(freq=1000 * _SAMPLES // WINDOW_MS, callback=self._sample, hard=True)

    @micropython.viper
    def _sample(self, _timer: object) -> object:
        """A hard interrupt, which may have come in the middle of the program's own reading.

        So it ends with a conversion on the channel that it found, whose result the program gets.
        """
        state = ptr32(self._state)
        adc = ptr32(state[_REGISTERS])
        found = adc[_CS]
        if found & _STREAMING or adc[_FCS] & _FIFO_ENABLED:
            return
        sample = 0
        for turn in range(3):
            looks = _MOST_LOOKS
            while not adc[_CS] & _READY:
                looks -= 1
                if not looks:  # the program has turned the ADC off
                    return
            if turn < 2:
                sample = adc[_RESULT]
                selected = found & _ENABLES | (found & _CHANNEL if turn else state[_OUR_CHANNEL])
                adc[_CS] = selected
                adc[_CS] = selected | _START_ONCE
        oldest = state[_OLDEST]
        state[_TOTAL] = state[_TOTAL] + sample - state[_RING + oldest]
        state[_RING + oldest] = sample
        state[_OLDEST] = oldest + 1 if oldest < _SAMPLES - 1 else 0
        state[_TAKEN] = 1
