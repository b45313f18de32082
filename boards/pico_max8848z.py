"""A MAX8848Z driving seven LEDs at 24 mA."""

from backlight import Light
from backlight.chips.max8848z import MAX8848Z

chip = MAX8848Z(ena=4, c_cpwm_uf=0.22, leds=7)
light = Light(chip)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "chip": {
        "supply_v": (3.2, 4.2), "ambient_c": 25,
        "led_vf_min": 2.9, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
    },
}  # fmt: skip
