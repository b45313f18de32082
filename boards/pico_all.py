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
u4 = MAX16838(en=15, dim=12, flt=16, r_iset=15_000, r_rt=12_200, leds=8)
u5 = MAX8848Y(ena=17, leds_a=5)
u6 = MAX8848Z(ena=14, c_cpwm_uf=0.22, leds=7)

max17127 = Light(u1)
max17129 = Light(u2)
max17149 = Light(u3)
max16838 = Light(u4)
max8848y = Light(u5.a)
max8848z = Light(u6)
