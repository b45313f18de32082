"""A PIO state machine that counts an encoder's turns, even while interrupts are off."""

import rp2
from micropython import const

from backlight.hal import Pin
from backlight.hal.pio import start_machine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import *  # what `rp2.asm_pio` lends the program

# As opcodes, because `StateMachine.exec` takes milliseconds to assemble text.
_IN_X_12 = const(0x402C)
_IN_Y_12 = const(0x404C)
_PUSH = const(0x8000)


# At each edge of A, the level of B says which way it went. X counts down the edges that go forward
# and Y those that go back, so bounce cancels. A count is a jump, which here leads on either way.
@rp2.asm_pio()
def _program() -> None:
    label("high")
    wait(0, pin, 0)
    jmp(pin, "fell_forward")
    jmp(y_dec, "fell_back")
    label("fell_back")
    jmp("low")
    label("fell_forward")
    jmp(x_dec, "low")

    label("low")
    wait(1, pin, 0)
    jmp(pin, "rose_back")
    jmp(x_dec, "rose_forward")
    label("rose_forward")
    jmp("high")
    label("rose_back")
    jmp(y_dec, "high")


class Quadrature:
    """OSError if no state machine is free."""

    def __init__(self, a: Pin, b: Pin) -> None:
        self._a, self._b = a, b
        machine = start_machine(_program, in_base=a, jmp_pin=b)
        if not machine:
            raise OSError("no PIO state machine is free")
        self.machine = machine

    def quarters(self) -> int | None:
        """The position in quarters of a cycle, of which 13 bits count. None if A is on the move."""
        edges = self._edges()
        is_odd = self._a.value() ^ self._b.value()  # B parts the two quarters between edges of A
        if edges != self._edges():
            return None
        return 2 * ((edges & 0xFFF) - (edges >> 12)) - is_odd

    def _edges(self) -> int:
        sm = self.machine.sm
        sm.exec(_IN_X_12)
        sm.exec(_IN_Y_12)
        sm.exec(_PUSH)
        return sm.get()
