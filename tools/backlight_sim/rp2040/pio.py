"""A PIO block that keeps time while the CPU sleeps."""

from math import ceil
from typing import Any

from rp2040py.rp2040 import RP2040

_FRACTIONS = 256  # of a cycle: the unit of rp2040py's PIO clock


class ClockedPio:
    """Stands on the bus for a block, and steps it by an alarm at each instruction.

    rp2040py steps PIO after each CPU instruction, so a sleeping CPU stretches its pulses.
    """

    def __init__(self, mcu: RP2040, index: int) -> None:
        self._block: Any = mcu.pio[index]
        self._clock = mcu.clock
        self._cycle_ns = 1e9 / mcu.clk_sys
        self._alarm = mcu.clock.create_alarm(self._step)

    def read_uint32(self, offset: int) -> int:
        self._catch_up()
        value: int = self._block.read_uint32(offset)
        self.reschedule()
        return value

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._catch_up()
        self._block.write_uint32_atomic(offset, value, atomic_type)
        self._block.stopped = True  # which keeps rp2040py's own loop off it
        self.reschedule()

    def reschedule(self) -> None:
        """After anything that may have woken a state machine."""
        due_ns = ceil(self._block.next_due_fp / _FRACTIONS) * self._cycle_ns
        self._alarm.schedule(max(due_ns - self._clock.nanos, 0))

    def _catch_up(self) -> None:
        self._block.cycle_fp = round(self._clock.nanos / self._cycle_ns) * _FRACTIONS

    def _step(self) -> None:
        self._catch_up()
        self._block.advance(0)
        self.reschedule()
