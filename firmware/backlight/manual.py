"""The text of `backlight.help()`."""

CALLS = """\
light.set(40)             perceived brightness in percent; 0 is off
light.set_ma(12.5)        mean current per string
light.on(), off(), toggle(), up(), down()
light.fade(80, ms=500)    runs in the background
light.blink(3), breathe() counted, or endless until the next call
light.stop()              end an effect, or a fade where it is
light.wait()              until the fade ends; or: await light.wait_async()
light.level               the requested percent; value is 0 to 1; is_on
light.on_change(callback) to be told of each new level
light.status()            level, current, frequency, limit and health
light.describe(40)        what a level would give; range_ma() for the ends
light.faults()            the fault log; watch(callback) to be told
light.reset()             restart the chip and lift a lockout
light.as_pin(), as_pwm()  for a display driver that takes a Pin or a PWM
backlight.lights          every light by name
backlight.save()          write the state now
backlight.lightsleep(ms)  dark until then, or a button; also deepsleep(ms)
backlight.stop()          free the pins; start(board) takes them again
Lights:"""
