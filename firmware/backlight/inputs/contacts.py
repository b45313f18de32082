"""What the buttons and the encoder share."""

from micropython import const

from backlight import hal
from backlight.inputs import Control
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any


class Contacts(Control):
    """Switches to ground. Their interrupts ask for quick polls, so at rest they cost nothing."""

    _POLL_MS = 1000
    _POLLS_QUICKLY = True

    _listeners: Sequence[tuple[hal.Pin, Callable[[hal.Pin], None], Any]] = ()

    def _listen(self, handlers: list[tuple[hal.Pin, Callable[[hal.Pin], None]]]) -> None:
        self._listeners = [(pin, handler, hal.on_edges(pin, handler)) for pin, handler in handlers]

    def _is_deaf(self) -> bool:
        return not all([irq.trigger() for _, _, irq in self._listeners])

    def _poll(self) -> None:
        """A handler stops on a full stack, and may stop itself on a pin that never rests."""
        for pin, handler, irq in self._listeners:
            if not irq.trigger():
                hal.on_edges(pin, handler)
                hurry()

    def _stop(self) -> None:
        for pin, _, _ in self._listeners:
            pin.irq(None)
        self._listeners = ()
