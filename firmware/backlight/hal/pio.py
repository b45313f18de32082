"""Finds a free PIO state machine for a program, and gives it back."""

import rp2
from micropython import const

from backlight.hal import IS_RP2350, first_change, mem32, snapshot

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_FIRST_BLOCK = const(0x50200000)
_BLOCK_BYTES = const(0x100000)
_CTRL = const(0x00)
_TXF = const(0x10)
# From a state machine's own registers.
_EXECCTRL = const(0x04)
_INSTR = const(0x10)
_PINCTRL = const(0x14)

_running: list["Machine"] = []


def start_machine(program: Any, **settings: Any) -> "Machine | None":
    """`settings` are as for `StateMachine.init`. None if there is no room.

    Making a `StateMachine` claims it until the next soft reset, and a Pico W's radio needs one
    that is unclaimed. So only the one that will be used is made.
    """
    # From the top, because other programs tend to count up from 0.
    for number in range(11 if IS_RP2350 else 7, -1, -1):
        if mem32[_FIRST_BLOCK + _BLOCK_BYTES * (number >> 2) + _CTRL] >> (number & 3) & 1:
            continue
        try:
            if not _is_in_use(program, number):
                rp2.PIO(number >> 2).add_program(program)
        except OSError:
            continue
        try:
            return Machine(number, program, settings)
        except ValueError:  # the radio has it
            _unload(program, number)
    return None


class Machine:
    def __init__(self, number: int, program: Any, settings: dict[str, Any]) -> None:
        self.sm = rp2.StateMachine(number, program, **settings)
        self.number, self.index, self.program = number, number & 3, program
        self.block = _FIRST_BLOCK + _BLOCK_BYTES * (number >> 2)
        self.fifo = self.block + _TXF + 4 * self.index
        self._registers = self.block + 0xC8 + 0x18 * self.index
        _running.append(self)
        self.sm.active(1)
        self._settings = snapshot(self.fields()[1:])

    def fields(self) -> list[tuple[int, int]]:
        """The register fields that stay as they are while the state machine is ours."""
        return [
            (self.block + _CTRL, 1 << self.index),
            (self._registers, 0xFFFFFF00),
            (self._registers + _EXECCTRL, 0x7FFFFF80),
            (self._registers + _PINCTRL, 0xFFFFFFFF),
        ]

    def is_ours(self) -> bool:
        return not first_change(self._settings)

    def jump_to_top(self) -> tuple[int, int]:
        """An address, and the word to write there. As an instruction, an address is a jump."""
        return self._registers + _INSTR, mem32[self._registers + _EXECCTRL] >> 7 & 0x1F

    def stop(self) -> None:
        """A state machine that other code has taken goes on serving that code."""
        if self.is_ours():
            self.sm.active(0)
        _running.remove(self)
        _unload(self.program, self.number)


def _is_in_use(program: Any, number: int) -> bool:
    """In the block of this state machine."""
    return any([each.program is program and each.number >> 2 == number >> 2 for each in _running])


def _unload(program: Any, number: int) -> None:
    if not _is_in_use(program, number):
        try:
            rp2.PIO(number >> 2).remove_program(program)
        except ValueError:  # other code has cleared the block
            pass
