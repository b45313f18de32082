"""A MAX8848Y: five LEDs behind the display on ENA, and two behind the keys on ENB."""

from backlight import Light
from backlight.chips.max8848y import MAX8848Y

chip = MAX8848Y(ena=2, enb=3, leds_a=5, leds_b=2)
light = Light(chip.a)
keys = Light(chip.b)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "chip": {
        "supply_v": (3.2, 4.2), "ambient_c": 25,
        "led_vf_min": 2.9, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
    },
}  # fmt: skip
