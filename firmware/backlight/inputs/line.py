"""A logic signal from outside the board."""

from micropython import const

from backlight.hal import Pin, on_edges
from backlight.part import checked, one_of
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Line:
    """Undriven, it reads as inactive. `volts` matters only to the divider that the PC draws."""

    _irq: Any = None

    def __init__(self, gpio: int, volts: float, active_low: bool) -> None:
        checked("volts", volts, 3, 30)
        self._gpio = gpio
        self.active_low = bool(one_of("active_low", active_low, (False, True)))
        self._handler = self._on_edge  # a bound method takes memory to make

    def open(self) -> None:
        self.pin = Pin(self._gpio, Pin.IN, Pin.PULL_UP if self.active_low else Pin.PULL_DOWN)

    def is_active(self) -> bool:
        return self.pin.value() != self.active_low

    def listen(self, at_once: Callable[[], object] = bool) -> None:
        """An edge calls `at_once` in a hard interrupt, and asks for a quick poll."""
        self._at_once = at_once
        self._irq = on_edges(self.pin, self._handler)

    def has_moved(self) -> bool:
        """Since the last call."""
        if self._irq.trigger():
            return False
        on_edges(self.pin, self._handler)
        return True

    def close(self) -> None:
        if self._irq:
            self.pin.irq(None)
            self._irq = None

    def _on_edge(self, pin: Any) -> None:
        """It hears only one edge, so that a pin which never rests cannot starve the program."""
        self._at_once()
        pin.irq(None, 0)
        hurry()
