"""A PIO state machine that owns a pulse-count pin, and the count.

The CPU only says which step it wants. Saying so twice, late or half-way through a train cannot
lose count, and nothing that the CPU does can stretch a pulse.
"""

import micropython
import rp2
from micropython import const

from backlight.hal import Pin, array, output
from backlight.hal.pio import start_machine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import *  # what `rp2.asm_pio` lends the program

    from viper import ptr32

_CLOCK_HZ = const(2_000_000)
_FSTAT = const(0x04)

# The words of a port: a state machine's FIFO, and then the share at which each step begins.
_STEP = const(0)  # as last sent
_FIFO_AT = const(1)
_STATUS_AT = const(2)
_FULL_BIT = const(3)
_FROM_SHARE = const(4)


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


@micropython.viper
def drive(port: ptr32, share: int, live: int) -> int:
    """Go to the step for a share. Nonzero asks for another call. See `dimmer` for the rules.

    Unless `live`, nothing changes, and the result is the step.
    """
    step = 0
    stride = 16
    while stride:
        if share >= port[_FROM_SHARE + step + stride]:
            step += stride
        stride >>= 1
    if not live:
        return step
    if step != port[_STEP]:
        if ptr32(port[_STATUS_AT])[0] & port[_FULL_BIT]:
            return 1
        ptr32(port[_FIFO_AT])[0] = port[_STEP] = step
    return 0


def new_port(from_shares: list[int]) -> array[int]:
    """For 32 steps, of which the first is off."""
    return array("I", [0] * _FROM_SHARE + from_shares)


class Stepper:
    """Begins with a shutdown, which puts the chip in a known state whatever came before."""

    def __init__(self, gpio: int, port: array[int]) -> None:
        self._gpio = gpio
        output(gpio)
        machine = start_machine(_program, freq=_CLOCK_HZ, set_base=Pin(gpio))
        if not machine:
            raise OSError(f"GP{gpio} needs a PIO state machine and 24 words, and none is free")
        self.machine = machine
        full_bit = 0x10000 << machine.index
        port[:_FROM_SHARE] = array("I", (0, machine.fifo, machine.block + _FSTAT, full_bit))

    def stop(self) -> None:
        # It takes the 0 only between trains. A cut train could rest on 24 mA until the shutdown.
        if self.machine.is_ours() and self.machine.sm.active():
            self.machine.sm.put(0)
            while self.machine.sm.tx_fifo():
                pass
        output(self._gpio)
        self.machine.stop()
