"""A GLOW3 driving three LEDs at 30 mA."""

from backlight import Light  # noqa: I001 (ruff cannot find the made-up module)
from backlight.chips.glow3 import GLOW3

chip = GLOW3(en=2, pwm=4, r_set=20_000)
light = Light(chip)

DESIGN = {"chip": {"supply_v": 5, "led_vf_min": 3, "led_max_ma": 60}}
