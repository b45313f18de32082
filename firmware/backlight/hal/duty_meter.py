"""Measures the duty of a PWM signal. PIO times its periods, so a busy program adds no jitter."""

import micropython
import rp2
from micropython import const

from backlight.hal import Pin, array, first_change, snapshot
from backlight.hal.pio import Machine, start_machine

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from rp2.asm_pio import *  # what `rp2.asm_pio` lends the program

    from viper import ptr32

WHOLE = const(1 << 20)  # a duty of 100 %
READ_MS = const(20)  # a signal of 100 Hz has a period ready this often

_COUNT_BITS = const(24)  # so that a count is a small int
_COUNT_MASK = const((1 << _COUNT_BITS) - 1)
_STEADY_READS = const(3)
_RESOLUTION = const(WHOLE >> 10)  # two counts at 30 kHz

# The words of `_state`.
_QUIET_READS = const(0)
_LAST = const(1)  # sample; negative before the first
_BEFORE_LAST = const(2)
_MEAN = const(3)
_NOISE = const(4)  # about twice the samples' standard deviation
_REPORTED = const(5)


# X counts down while the pin is high, and Y while it is low, at two cycles a count.
@rp2.asm_pio()
def _program() -> None:
    mov(x, invert(null))
    mov(y, invert(null))
    wait(0, pin, 0)
    wait(1, pin, 0)
    label("high")
    jmp(x_dec, "counted")
    label("counted")
    jmp(pin, "high")
    label("low")
    jmp(pin, "risen")
    jmp(y_dec, "low")
    label("risen")
    in_(x, _COUNT_BITS)
    push()
    in_(y, _COUNT_BITS)
    push()


class DutyMeter:
    machine: Machine | None = None

    def start(self, pin: Pin) -> bool:
        """False if no state machine is free."""
        self.stop()
        self._pin = pin
        self._state = array("i", (0, -1, 0, 0, WHOLE // 100, -WHOLE))
        self.machine = machine = start_machine(_program, in_base=pin, jmp_pin=pin)
        if machine:
            self._sm, self._settings = machine.sm, snapshot(machine.fields())
        return machine is not None

    def is_running(self) -> bool:
        return self.machine is not None and not first_change(self._settings)

    def stop(self) -> None:
        machine, self.machine = self.machine, None
        if machine:
            machine.stop()

    @micropython.viper
    def read(self) -> int:
        """For a hard interrupt, every READ_MS. The duty if it has really changed, or else -1."""
        if first_change(self._settings):  # as in a soft reset; its silence is no steady level
            return -1
        state = ptr32(self._state)
        sample = int(self._newest())
        if sample >= 0:
            was_steady = state[_QUIET_READS] and (state[_LAST] == 0 or state[_LAST] == WHOLE)
            state[_QUIET_READS] = 0
            if was_steady:  # this period may include the steady time
                return -1
        elif state[_QUIET_READS] < _STEADY_READS:
            state[_QUIET_READS] = state[_QUIET_READS] + 1
            return -1
        else:
            sample = WHOLE * int(self._pin.value())
            if state[_QUIET_READS] > _STEADY_READS and sample != state[_LAST]:
                state[_QUIET_READS] = 1  # this may be the first pulse of many
                return -1
            state[_QUIET_READS] = _STEADY_READS + 1
        if state[_LAST] < 0 or state[_QUIET_READS]:
            state[_LAST] = state[_BEFORE_LAST] = state[_MEAN] = sample
        duty = int(self._smooth(sample))
        least = 0 if state[_QUIET_READS] else state[_NOISE] + _RESOLUTION + (duty >> 7)
        if state[_REPORTED] - least <= duty <= state[_REPORTED] + least:
            return -1
        state[_REPORTED] = duty
        return duty

    @micropython.viper
    def _newest(self) -> int:
        """The duty of the last period that was timed, or -1."""
        sm = self._sm
        high = total = 0
        for _ in range(int(sm.rx_fifo()) >> 1):
            high = _COUNT_MASK - int(sm.get())
            total = high + _COUNT_MASK - int(sm.get())
        while total >> 16:  # so that the quotient fits in a word
            high >>= 1
            total >>= 1
        return (high << 15) // total << 5 if total else -1

    @micropython.viper
    def _smooth(self, sample: int) -> int:
        """One odd period is ignored. A change within the noise is averaged, and more is taken."""
        state = ptr32(self._state)
        last = state[_LAST]
        before = state[_BEFORE_LAST]
        state[_BEFORE_LAST] = last
        state[_LAST] = sample
        most = 2 * state[_NOISE] + _RESOLUTION
        bend = int(abs(sample - 2 * last + before))  # which is 0 for a fade, as for a steady level
        state[_NOISE] = state[_NOISE] + ((bend if bend < most else most) - state[_NOISE] >> 3)
        low = last if last < before else before
        high = last + before - low
        median = low if sample < low else high if sample > high else sample
        change = median - state[_MEAN]
        state[_MEAN] = state[_MEAN] + (change >> 3 if 0 - most <= change <= most else change)
        return state[_MEAN]
