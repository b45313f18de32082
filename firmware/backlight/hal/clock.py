"""A clock for a chip's converter, which runs only while the chip does.

The pin that takes it may not rise above the chip's own regulator, and that is off in shutdown.
So `drive` here stands in front of the stage's: it starts the clock late and stops it first.
"""

import micropython
from micropython import const
from uctypes import addressof

from backlight.hal import TICKS_MASK, array, ticks_ms
from backlight.hal.pwm import Stage
from backlight.hal.pwm import drive as drive_stage
from backlight.hal.pwm import is_intact as is_stage_intact
from backlight.hal.slice import Slice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import ptr16, ptr32

# The words of a clock.
_STAGE_AT = const(0)
_SLICE = const(1)
_PULSE = const(2)
_IS_WAITING = const(3)  # the chip is enabled, and its regulator is coming up
_ENABLED_MS = const(4)

_CC = const(6)  # as an index of a slice's halfwords
_REGULATOR_MS = const(1)  # assumed: it charges a few µF with tens of mA


class Clock:
    def __init__(self, gpio: int) -> None:
        self._gpio = gpio
        self.words = array("I", bytes(4 * (_ENABLED_MS + 1)))
        self.drive, self.is_intact = drive, is_intact

    def plan(self, stage: Stage, hz: float, limits_hz: tuple[float, float], percent: int) -> float:
        """Add it to a stage. Returns the frequency that it can give."""
        counter = Slice(self._gpio, int(hz))
        period = min(round(counter.tick_hz / hz), int(counter.tick_hz / limits_hz[0]))
        period = max(period, int(counter.tick_hz / limits_hz[1]) + 1)
        stage.add_slice(counter, period)
        words = self.words
        words[_STAGE_AT], words[_SLICE] = addressof(stage.words), counter.address
        words[_PULSE] = -(-period * percent // 100)
        return counter.tick_hz / period


@micropython.viper
def drive(clock: ptr32, share: int, live: int) -> int:
    """As `hal.pwm.drive`. The light waits for the clock, which its pulses are timed for."""
    stage = ptr32(clock[_STAGE_AT])
    registers = ptr16(clock[_SLICE])
    if live and not share:
        registers[_CC] = clock[_IS_WAITING] = 0
    elif live and not registers[_CC]:
        if not clock[_IS_WAITING]:
            drive_stage(stage, -1, 1)
            clock[_ENABLED_MS] = int(ticks_ms())
            clock[_IS_WAITING] = 1
        if int(ticks_ms()) - clock[_ENABLED_MS] & int(TICKS_MASK) <= _REGULATOR_MS:
            return 1
        registers[_CC] = clock[_PULSE]
        clock[_IS_WAITING] = 0
    return int(drive_stage(stage, share, live))


@micropython.viper
def is_intact(clock: ptr32) -> bool:
    """Other code writes one channel at a time, and we write both at once."""
    pulses = ptr32(clock[_SLICE])[_CC >> 1]
    if (pulses ^ pulses >> 16) & 0xFFFF:
        return False
    return bool(is_stage_intact(ptr32(clock[_STAGE_AT])))
