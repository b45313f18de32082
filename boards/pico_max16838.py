"""A MAX16838 driving two strings of eight LEDs at 100.8 mA."""

from backlight import Light
from backlight.chips.max16838 import MAX16838

chip = MAX16838(en=2, dim=4, flt=6, r_iset=15_000, r_rt=12_200, leds=8)
light = Light(chip)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "chip": {
        "supply_v": (9, 15),
        "led_vf_min": 3.05, "led_vf": 3.2, "led_vf_max": 3.4, "led_max_ma": 150,
        "inductor_uh": 22, "inductor_sat_a": 2.2, "inductor_dc_a": 1.5,
        "c_out_uf": 10, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
        "r_ovp_top": 243_000, "r_ovp_bottom": 10_000,
        "r_cs": 0.15, "r_comp": 240, "c_comp_uf": 0.68,
    },
}  # fmt: skip
