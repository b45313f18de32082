"""A MAX16838 driving two strings of eight LEDs at 100.8 mA."""

from backlight import Light
from backlight.chips.max16838 import MAX16838

chip = MAX16838(en=2, dim=4, flt=6, r_iset=15_000, r_rt=12_200, leds=8)
light = Light(chip)
