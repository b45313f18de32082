# pico-backlight: `backlight flash` replaces this file, so keep your own code in main.py.
# A soft reset can freeze PWM high, and this file is compiled whole before it runs: keep it short.
from machine import Pin

for _gpio in ():  # type: ignore[var-annotated]
    Pin(_gpio, Pin.OUT, value=0)

import backlight  # noqa: E402

backlight.boot(globals())
