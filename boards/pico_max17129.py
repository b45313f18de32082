"""A MAX17129 driving six strings of ten LEDs at 20 mA. EN has 10 kΩ from each of two pins."""

from backlight import Light
from backlight.chips.max17129 import MAX17129

chip = MAX17129(en=2, en2=3, brt=4, fsel=7, r_iset=100_000, strings=6, leds=10)
light = Light(chip)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "chip": {
        "supply_v": (7, 21), "r_en": (10_000, 10_000),
        "led_vf_min": 3.1, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
        "inductor_uh": 10, "inductor_sat_a": 1.8, "inductor_dc_a": 1.5,
        "c_out_uf": 4.4, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
    },
}  # fmt: skip
