"""Stock MicroPython on rp2040py, wired to the same emulators as the virtual Pico."""

from backlight_sim.rp2040.pico import EmulatedRP2040
from backlight_sim.rp2040.release import find_image

__all__ = ["EmulatedRP2040", "find_image"]
