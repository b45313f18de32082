# pico-backlight: `backlight flash` replaces this file, so keep your own code in main.py.
# A soft reset can freeze PWM high. Until the loop has run, every line and file lookup counts.
import sys

_path, sys.path = sys.path, [".frozen"]
from machine import Pin  # noqa: E402

sys.path = _path
for _gpio in ():  # type: ignore[var-annotated]
    Pin(_gpio, Pin.OUT, value=0)

# As a string, so that it is compiled after the pins are low.
exec("""
try:
    import backlight
except Exception as error:
    print("backlight: the board did not start:", type(error).__name__ + ":", error)
else:
    backlight.boot(globals())
""")
