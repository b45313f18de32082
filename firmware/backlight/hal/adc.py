"""The analog inputs."""

import micropython
from micropython import const

from backlight.hal import Pin, machine

FULL_SCALE = const(65535)
REFERENCE_VOLTS = 3.3

_DIE_CHANNEL = const(4)


class AnalogInput:
    def __init__(self, gpio: int | None) -> None:
        """None is the temperature sensor on the Pico's own die."""
        self.convert = machine.ADC(_DIE_CHANNEL if gpio is None else Pin(gpio)).read_u16

    @micropython.viper
    def read(self, samples: int) -> int:
        """Their mean, from 0 to FULL_SCALE. In bytecode, this loop is most of a poll."""
        convert = self.convert
        total = 0
        for _ in range(samples):
            total += int(convert())
        return total // samples
