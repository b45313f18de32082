"""All six chips on one Pico. Each PWM pin has a slice to itself."""

from backlight import Light
from backlight.chips.max8848y import MAX8848Y
from backlight.chips.max8848z import MAX8848Z
from backlight.chips.max16838 import MAX16838
from backlight.chips.max17127 import MAX17127
from backlight.chips.max17129 import MAX17129, MAX17149

u1 = MAX17127(en=2, pwm=4, fpo=3, r_iset=180_000, strings=6, leds=10)
u2 = MAX17129(en=5, en2=7, brt=6, fsel=9, r_iset=100_000, strings=6, leds=10)
u3 = MAX17149(en=10, en2=11, brt=8, fsel=13, r_iset=100_000, strings=6, leds=5)
u4 = MAX16838(en=18, dim=12, flt=16, r_iset=15_000, r_rt=12_200, leds=8)
u5 = MAX8848Y(ena=17, leds_a=5)
u6 = MAX8848Z(ena=14, c_cpwm_uf=0.22, leds=7)

max17127 = Light(u1)
max17129 = Light(u2)
max17149 = Light(u3)
max16838 = Light(u4)
max8848y = Light(u5.a)
max8848z = Light(u6)

# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.
DESIGN = {
    "u1": {
        "supply_v": (7, 21), "r_fslct": 100_000,
        "led_vf_min": 3.1, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
        "inductor_uh": 10, "inductor_sat_a": 1.5, "inductor_dc_a": 1.2,
        "c_out_uf": 4.4, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
        "r_ovp_top": 2_210_000, "r_ovp_bottom": 71_500,
    },
    "u2": {
        "supply_v": (7, 21), "r_en": (10_000, 10_000),
        "led_vf_min": 3.1, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
        "inductor_uh": 10, "inductor_sat_a": 1.8, "inductor_dc_a": 1.5,
        "c_out_uf": 4.4, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
    },
    "u3": {
        "supply_v": (7, 15), "r_en": (10_000, 10_000),
        "led_vf_min": 3.1, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
        "inductor_uh": 10, "inductor_sat_a": 1.5, "inductor_dc_a": 1.5,
        "c_out_uf": 4.4, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
    },
    "u4": {
        "supply_v": (9, 15),
        "led_vf_min": 3.05, "led_vf": 3.2, "led_vf_max": 3.4, "led_max_ma": 150,
        "inductor_uh": 22, "inductor_sat_a": 2.2, "inductor_dc_a": 1.5,
        "c_out_uf": 10, "c_out_v": 50, "diode_v": 60, "diode_a": 2,
        "r_ovp_top": 243_000, "r_ovp_bottom": 10_000,
        "r_cs": 0.15, "r_comp": 240, "c_comp_uf": 0.68,
    },
    "u5": {
        "supply_v": (3.2, 4.2), "ambient_c": 25,
        "led_vf_min": 2.9, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
    },
    "u6": {
        "supply_v": (3.2, 4.2), "ambient_c": 25,
        "led_vf_min": 2.9, "led_vf": 3.2, "led_vf_max": 3.5, "led_max_ma": 30,
    },
}  # fmt: skip
