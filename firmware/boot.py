# pico-backlight: `backlight flash` replaces this file, so keep your own code in main.py.
# A soft reset can freeze PWM high, and this file is compiled whole before it runs: keep it short.
from machine import Pin

for _gpio in ():  # type: ignore[var-annotated]
    Pin(_gpio, Pin.OUT, value=0)

try:
    import backlight
except Exception as _error:
    print("backlight: the board did not start:", type(_error).__name__ + ":", _error)
else:
    backlight.boot(globals())
