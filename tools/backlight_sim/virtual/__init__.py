"""The virtual Pico: the firmware's own source under CPython, on stand-ins and a virtual clock."""

from backlight_sim.virtual.pico import VirtualPico
from backlight_sim.virtual.processor import NotModelledError

__all__ = ["NotModelledError", "VirtualPico"]
