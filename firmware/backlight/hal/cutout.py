"""A PIO state machine that owns an enable pin, and lowers it when a fault pin falls.

It needs nothing of the CPU, so it works while a flash write has interrupts off.
"""

import rp2
from micropython import const

from backlight.hal import Pin, mem32
from backlight.hal.pio import Machine, start_machine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from rp2.asm_pio import *  # what `rp2.asm_pio` lends the program

_CLOCK_HZ = const(5_000_000)
_ROUND_CYCLES = const(32)
_IRQ_FLAGS = const(0x30)
_PAD_LEVELS = const(0x3C)  # DBG_PADOUT


# A word in the FIFO enables the chip. A jump to the top, forced from outside, disables it.
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)
def _program() -> None:
    set(pins, 0)
    pull()
    set(pins, 1)
    mov(y, osr)
    label("starting")  # the fault pin means nothing yet
    jmp(y_dec, "starting")[_ROUND_CYCLES - 1]
    label("watch")
    wait(0, pin, 0)[5]
    jmp(pin, "watch")  # high again after 1.2 µs: that was a glitch
    irq(rel(0))


class Cutout:
    """`on_cut` is called in a hard interrupt."""

    def __init__(self, fault_gpio: int, on_cut: Callable[[object], None]) -> None:
        self._fault_gpio = fault_gpio
        self._on_cut = on_cut
        self.machine: Machine | None = None

    def start(self, gpio: int) -> Machine | None:
        """None if no state machine is free. The supervisor's interrupt makes the cut then."""
        fault = Pin(self._fault_gpio)
        self.machine = machine = start_machine(
            _program, freq=_CLOCK_HZ, set_base=Pin(gpio), in_base=fault, jmp_pin=fault
        )
        if machine:
            # An earlier program may have left its flag up, which would pass for a cut.
            mem32[machine.block + _IRQ_FLAGS] = 1 << machine.index
            machine.sm.irq(self._on_cut, hard=True)
        return machine

    def switch(self, machine: Machine, start_ms: int) -> tuple[int, ...]:
        """For a stage: an address and a word that raise the enable, two that lower it, and the
        address that shows its level."""
        rounds = start_ms * (_CLOCK_HZ // 1000) // _ROUND_CYCLES
        return (machine.fifo, rounds) + machine.jump_to_top() + (machine.block + _PAD_LEVELS,)

    def stop(self) -> None:
        machine, self.machine = self.machine, None
        if machine:
            if machine.is_ours():
                machine.sm.irq(None)
            machine.stop()
