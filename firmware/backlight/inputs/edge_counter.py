"""Counts an encoder's turns in its pins' interrupts. For when no state machine is free.

While interrupts are off, three quarters forward look like one back. So when both pins interrupt
together, it drops the detent rather than guess.
"""

import micropython
from micropython import const

from backlight.hal import TICKS_MASK, Pin, array, disable_irq, enable_irq, ticks_us

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import object, ptr8, ptr32

# Where in the cycle each reading of A and B lies: both high, A low, both low, B low.
QUARTER_AT = b"\x02\x01\x03\x00"

_TOGETHER_US = const(150)

# The words of `_state`.
_QUARTER = const(0)  # of the cycle
_TRAVEL = const(1)  # since the last detent
_TOTAL = const(2)  # the quarters in whole detents
_BEFORE = const(3)  # those three again, as they were before the last interrupt
_LAST_US = const(6)
_LAST_WAS_A = const(7)
_EACH = const(8)


class EdgeCounter:
    def __init__(self, a: Pin, b: Pin, quarters_each: int, then: Callable[[Pin], None]) -> None:
        self._a, self._b, self._then = a, b, then
        quarter = QUARTER_AT[a.value() << 1 | b.value()]
        self._state = array("i", (quarter, 0, 0, quarter, 0, 0, 0, 0, quarters_each))

    def quarters(self) -> int:
        """What this has given out is never taken back."""
        state = self._state
        interrupts = disable_irq()
        state[_LAST_US] = state[_LAST_US] - _TOGETHER_US & TICKS_MASK
        total = state[_TOTAL]
        enable_irq(interrupts)
        return total

    @micropython.viper
    def count(self, pin: object) -> object:
        """A hard interrupt. Bounce goes back and forth over one quarter, and so cancels."""
        state = ptr32(self._state)
        quarter = ptr8(QUARTER_AT)[int(self._a.value()) << 1 | int(self._b.value())]
        is_a = int(pin is self._a)
        since_us = int(ticks_us()) - state[_LAST_US] & int(TICKS_MASK)
        together = is_a != state[_LAST_WAS_A] and since_us < _TOGETHER_US
        for word in range(_BEFORE):
            if together:
                state[word + 0] = state[_BEFORE + word]
            else:
                state[_BEFORE + word] = state[word + 0]
        moved = quarter - state[_QUARTER] & 3
        travel = state[_TRAVEL]
        if moved == 2 and (travel > 1 or travel < -1):  # too far along to be bounce
            travel += 2 if travel > 0 else -2
        elif moved == 2 or together:
            travel = 0
        elif moved:
            travel += 2 - moved
        each = state[_EACH]
        if travel >= each or travel <= 0 - each:
            detent = each if travel > 0 else 0 - each
            state[_TOTAL] = state[_TOTAL] + detent & 0xFFFF
            travel -= detent
        state[_TRAVEL] = travel if quarter & each - 1 else 0
        state[_QUARTER] = quarter
        state[_LAST_WAS_A] = is_a
        self._then(pin)
        state[_LAST_US] = int(ticks_us())
