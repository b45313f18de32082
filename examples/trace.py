"""The README's picture.

backlight sim pico_all examples/trace.py --plot docs/images/trace.svg
"""

# ruff: noqa: F821 (`backlight sim` provides the lights and `sim`)

# A fade through the hybrid crossing: EN2 rises as the duty falls to a quarter.
max17129.fade(45, ms=800)
sim.wait(1000)

# A pulse train: each low steps the current down from 24 mA.
max8848y.set(40)

# A fault and its recovery: the die overheats, and the supervisor restarts the chip.
max17127.set(60)
sim.wait(500)
sim.chip("max17127").set_die_c(160)
sim.wait(1000)
sim.chip("max17127").repair()
sim.wait(3000)
max17127.off()
