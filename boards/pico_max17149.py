"""A MAX17149 driving six strings of five LEDs at 20 mA. EN has 10 kΩ from each of two pins."""

from backlight import Light
from backlight.chips.max17129 import MAX17149

chip = MAX17149(en=2, en2=3, brt=4, fsel=7, r_iset=100_000, strings=6, leds=5)
light = Light(chip)
