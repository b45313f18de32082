"""The analog inputs."""

import micropython
from micropython import const

from backlight.hal import Pin, disable_irq, enable_irq, machine, mem32, pad_address, sys

FULL_SCALE = const(65535)
REFERENCE_VOLTS = 3.3

VSYS_GPIO = const(29)
VSYS_RATIO = const(3)  # of the Pico's own divider

_DIE_CHANNEL = const(4)
_RADIO_SELECT_GPIO = const(25)
_ANALOG_PAD = const(0x80)  # no output, no input and no pull
_SETTLING_SAMPLES = const(4)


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


class VsysInput:
    """On a Pico W the pin is also the radio's clock, and has VSYS only while the radio is not
    selected. The radio's driver takes the pin back by itself, at each transfer."""

    def __init__(self) -> None:
        self._input = AnalogInput(VSYS_GPIO)
        if has_radio := " W " in sys.implementation._machine:
            Pin(_RADIO_SELECT_GPIO, Pin.OUT, value=1)
        self._shared_pad = pad_address(VSYS_GPIO) if has_radio else 0

    def read(self, samples: int) -> int:
        if not self._shared_pad:
            return self._input.read(samples)
        interrupts = disable_irq()  # in which the radio's driver runs
        try:
            mem32[self._shared_pad] = _ANALOG_PAD
            self._input.read(_SETTLING_SAMPLES)
            return self._input.read(samples)
        finally:
            enable_irq(interrupts)
