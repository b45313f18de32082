"""A MAX17129 driving six strings of ten LEDs at 20 mA. EN has 10 kΩ from each of two pins."""

from backlight import Light
from backlight.chips.max17129 import MAX17129

chip = MAX17129(en=2, en2=3, brt=4, fsel=7, r_iset=100_000, strings=6, leds=10)
light = Light(chip)
