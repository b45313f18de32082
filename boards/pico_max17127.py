"""A MAX17127 driving six strings of ten LEDs at 20 mA."""

from backlight import Light
from backlight.chips.max17127 import MAX17127

chip = MAX17127(en=2, pwm=4, fpo=6, r_iset=180_000, strings=6, leds=10)
light = Light(chip)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "chip": {
        "supply_v": (7, 21), "r_fslct": 100_000,
        "led_vf_min": 3.1, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
        "inductor_uh": 10, "inductor_sat_a": 1.5, "inductor_dc_a": 1.2,
        "c_out_uf": 4.4, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
        "r_ovp_top": 2_210_000, "r_ovp_bottom": 71_500,
    },
}  # fmt: skip
