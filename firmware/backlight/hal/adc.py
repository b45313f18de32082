"""The analog inputs."""

from machine import ADC, Pin
from micropython import const

FULL_SCALE = const(65535)
REFERENCE_VOLTS = 3.3

_DIE_CHANNEL = const(4)
_SAMPLES = const(8)


class AnalogInput:
    def __init__(self, gpio: int | None) -> None:
        """None is the temperature sensor on the Pico's own die."""
        self._adc = ADC(_DIE_CHANNEL if gpio is None else Pin(gpio))

    def read(self) -> int:
        """0 to FULL_SCALE, averaged."""
        read = self._adc.read_u16
        total = 0
        for _ in range(_SAMPLES):
            total += read()
        return total // _SAMPLES
