"""A MAX17127 with the usual controls. Delete the lines that you do not need."""

from backlight import Light
from backlight.chips.max17127 import MAX17127
from backlight.inputs.ambient import AutoBrightness, LightSensor
from backlight.inputs.buttons import Buttons
from backlight.inputs.encoder import Encoder
from backlight.inputs.idle import Idle
from backlight.inputs.knob import Knob
from backlight.inputs.temperature import NTC, TemperatureCap
from backlight.status_led import StatusLed

chip = MAX17127(en=2, pwm=4, fpo=6, r_iset=180_000, strings=6, leds=10)
light = Light(chip)

buttons = Buttons(light, up=10, down=11, power=12)
encoder = Encoder(light, a=16, b=17)
knob = Knob(light, adc=26)
ambient = AutoBrightness(light, sensor=LightSensor(adc=27, full_scale_lux=2000))
heat = TemperatureCap(light, sensor=NTC(adc=28), start_c=60, end_c=80)
idle = Idle(light, dim_s=60, off_s=300)
led = StatusLed(pin="LED")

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
