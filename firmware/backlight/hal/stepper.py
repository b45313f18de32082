"""A PIO state machine that owns a pulse-count pin, and the count.

The CPU only says which step it wants. Saying so twice, late or half-way through a train cannot
lose count, and nothing that the CPU does can stretch a pulse.
"""

import rp2
from micropython import const

from backlight import hal
from backlight.hal import Pin

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import *  # what `rp2.asm_pio` lends the program

STEPS = const(31)

_CLOCK_HZ = const(2_000_000)
_MACHINES = 12 if hal.IS_RP2350 else 8

_ours: list[int] = []  # the state machines that run the program


# X is the step wanted and Y the step that the chip is on: 31 at the top, 1 at the bottom, 0 off.
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW, fifo_join=rp2.PIO.JOIN_TX)
def _program() -> None:
    label("shut_down")
    set(pins, 0)
    set(x, 0)
    mov(osr, invert(null))
    out(y, 9)
    label("hold_low")  # 512 rounds of 26 µs; t_SHDN is 8 ms typically, with no maximum
    pull(noblock)[15]  # takes X when the FIFO is empty, so X ends as the newest step
    mov(x, osr)[15]
    jmp(y_dec, "hold_low")[19]
    jmp("wake")

    label("off")
    pull()
    mov(x, osr)
    label("wake")
    jmp(not_x, "off")
    set(pins, 1)
    set(y, 8)
    label("first_high")  # 9 rounds of 16 µs; t_INIT is 120 µs
    jmp(y_dec, "first_high")[31]
    label("top")
    set(y, 31)

    wrap_target()
    label("compare")
    jmp(x_not_y, "pulse")
    pull()
    mov(x, osr)
    jmp(not_x, "shut_down")
    jmp("compare")

    label("pulse")  # 1.5 µs low and 1.5 µs high; t_LO and t_HI are 1 µs
    set(pins, 0)[1]
    jmp(y_dec, "rise")
    label("rise")
    set(pins, 1)
    jmp(not_y, "top")
    wrap()


class Stepper:
    """Begins with a shutdown, which puts the chip in a known state whatever came before."""

    def __init__(self, gpio: int) -> None:
        self._gpio = gpio
        hal.output(gpio)
        for index in range(_MACHINES - 1, -1, -1):  # other programs tend to count up from 0
            try:
                self._machine = rp2.StateMachine(index)
                if not self._machine.active():
                    self._machine.init(_program, freq=_CLOCK_HZ, set_base=Pin(gpio))
                    break
            except (OSError, ValueError):  # no room in its block, or the radio has it
                pass
        else:
            raise OSError(f"GP{gpio} needs a PIO state machine and 24 words, and none is free")
        self._id = index
        _ours.append(index)
        self._machine.active(1)
        self.go_to = self._machine.put

    def stop(self) -> None:
        # It takes this only between trains. A cut train could rest on 24 mA until the shutdown.
        self.go_to(0)
        while self._machine.tx_fifo():
            pass
        hal.output(self._gpio)
        self._machine.active(0)
        _ours.remove(self._id)
        block = self._id // 4
        if block not in [other // 4 for other in _ours]:
            rp2.PIO(block).remove_program(_program)
