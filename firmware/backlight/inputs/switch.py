"""Debounces a push button by the times of its edges, so that a press needs no poll to be seen."""

import micropython
from micropython import const

from backlight import hal
from backlight.hal import (
    TICKS_MASK,
    array,
    disable_irq,
    enable_irq,
    ticks_add,
    ticks_diff,
    ticks_ms,
)
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from viper import object, ptr32

DEBOUNCE_MS = const(20)
_HOLD_MS = const(500)
_REPEAT_MS = const(100)
_MOST_EDGES = const(200)  # with no rest between them: that is interference, not bounce

CODE_BITS = const(2)

# The words of `_state`.
_CLOSED = const(0)  # the contact, as last seen
_CHANGED_MS = const(1)
_HELD = const(2)  # the same without its bounce
_REPEAT_AT_MS = const(3)
_REPEATS = const(4)  # in this hold so far, or _SPENT
_EDGES = const(5)
_EDGE_MS = const(6)
_ON_PRESS = const(7)
_ON_CLICK = const(8)

_SPENT = const(-1)  # nothing more comes of this hold


class Switch:
    """Shifts a code from 1 to 3 into the word `events`, for a press or else for a click.

    A click is a press that ends before it is a hold. A hold from before the start is neither.
    """

    def __init__(self, gpio: int, events: array[int], on_press: int, on_click: int) -> None:
        self.pin = hal.pulled_up(gpio)
        self._events = events
        closed = not self.pin.value()
        self._state = array("i", (closed, 0, closed, 0, _SPENT, 0, 0, on_press, on_click))

    def settle(self) -> bool:
        """For a quick poll. True while it needs another."""
        interrupts = disable_irq()
        try:
            self.look(None)
        finally:
            enable_irq(interrupts)
        state = self._state
        is_repeating = state[_HELD] and state[_REPEATS] != _SPENT
        return is_repeating or state[_CLOSED] != state[_HELD]

    def repeat(self) -> int:
        """The number of the hold's repeat that is due, from 1; or 0."""
        state = self._state
        late_ms = ticks_diff(ticks_ms(), state[_REPEAT_AT_MS])
        if not state[_HELD] & state[_CLOSED] or state[_REPEATS] == _SPENT or late_ms < 0:
            return 0
        # Those that a busy program has made us miss are left out.
        state[_REPEAT_AT_MS] = ticks_add(ticks_ms(), _REPEAT_MS - late_ms % _REPEAT_MS)
        state[_REPEATS] += 1
        return state[_REPEATS]

    def end_hold(self) -> bool:
        """True if there was one."""
        was_held = self._state[_HELD] and self._state[_REPEATS] != _SPENT
        self._state[_REPEATS] = _SPENT
        return bool(was_held)

    @micropython.viper
    def look(self, pin: object) -> object:
        """The pin's hard interrupt. First it accepts the level before this edge, if that lasted."""
        state = ptr32(self._state)
        now_ms = int(ticks_ms())
        mask = int(TICKS_MASK)
        changed_ms = state[_CHANGED_MS]
        if state[_CLOSED] != state[_HELD] and now_ms - changed_ms & mask >= DEBOUNCE_MS:
            state[_HELD] = state[_CLOSED]
            code = 0
            if state[_HELD]:
                state[_REPEAT_AT_MS] = changed_ms + _HOLD_MS & mask
                state[_REPEATS] = 0
                code = state[_ON_PRESS]
            elif not state[_REPEATS] and state[_REPEAT_AT_MS] - changed_ms & mask <= _HOLD_MS:
                code = state[_ON_CLICK]
            events = ptr32(self._events)
            if code and not events[0] >> 30 - CODE_BITS:
                events[0] = events[0] << CODE_BITS | code
        closed = 1 - int(self.pin.value())
        if closed != state[_CLOSED]:
            state[_CLOSED] = closed
            state[_CHANGED_MS] = now_ms
        if pin:
            is_restless = now_ms - state[_EDGE_MS] & mask < DEBOUNCE_MS
            state[_EDGES] = state[_EDGES] + 1 if is_restless else 0
            state[_EDGE_MS] = now_ms
            if state[_EDGES] >= _MOST_EDGES:
                state[_EDGES] = 0
                pin.irq(None, 0)  # the quick polls read it instead
            hurry()
