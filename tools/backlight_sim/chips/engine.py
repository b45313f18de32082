"""Time for an emulator: turns signals into edges and timers, in order, as late as it can.

A chip sees only edges, so `Pulses` and the same waveform as `Steady` edges behave alike.
Once a few periods of `Pulses` have changed nothing, the rest are skipped in one step.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from math import inf
from operator import attrgetter

from backlight_sim.chips.limits import JITTER_NS, Violation, ViolationLog, format_ns
from backlight_sim.chips.pin import Pin
from backlight_sim.chips.pwm_rules import SLOW_RUN
from backlight_sim.errors import UserError
from backlight_sim.signals import Drive

_QUIET_RISES = SLOW_RUN + 1  # by then every rule has seen all that it will
_next_edge_ns = attrgetter("next_edge_ns")


class Engine(ABC):
    def __init__(self) -> None:
        self.now_ns = 0.0
        self._log = ViolationLog()
        self._pins: dict[str, Pin] = {}
        self._pulsing: list[Pin] = []
        # Drives wait here until time moves on, so that a zero-length state is never seen.
        self._pending: dict[str, Drive] = {}
        self._pending_ns = 0.0
        self._disturbed_ns = 0.0
        # `_update` sets these two to ask for another call.
        self._timer_ns = 0.0  # at this time, whatever the pins do
        self._hold_ns = inf  # at this time, unless the PWM pin has an edge first

    @abstractmethod
    def _update(self, time_ns: float) -> None:
        """Work out the chip's state. Called for everything but a PWM pin's edges."""

    @abstractmethod
    def _on_edge(self, pin: Pin, time_ns: float) -> None:
        """Called for every edge, after every simultaneous change has been made."""

    def connect(self, time_ns: float, drives: Mapping[str, Drive]) -> None:
        """Change what drives some of the board's fields."""
        self.advance(time_ns)
        self._catch_up()
        for name in drives:
            if name not in self._pins:
                raise UserError(
                    f"this {type(self).__name__} has no input {name!r}; "
                    f"it has {', '.join(self._pins)}"
                )
        self._pending.update(drives)
        self._pending_ns = self.now_ns

    def advance(self, time_ns: float) -> None:
        if time_ns >= self.now_ns:
            self.now_ns = time_ns
        elif not time_ns >= self.now_ns - JITTER_NS:
            raise UserError(
                f"time cannot go back from {format_ns(self.now_ns)} to {format_ns(time_ns)}"
            )

    @property
    def violations(self) -> list[Violation]:
        self._catch_up()
        return self._log.kept

    @property
    def violation_count(self) -> int:
        """Counts also those that `violations` had no room for."""
        self._catch_up()
        return self._log.count

    def _add_pin(self, pin: Pin) -> Pin:
        self._pins[pin.name] = pin
        return pin

    def _next_change_ns(self) -> float:
        self._catch_up()
        if self._pending:
            return self.now_ns + JITTER_NS
        times_ns = [self._timer_ns]
        hold_ns = self._hold_ns
        for pin in self._pulsing:
            if pin.quiet_rises < _QUIET_RISES or not pin.waveform:
                times_ns.append(pin.next_edge_ns + JITTER_NS)
            elif not pin.analog:
                hold_ns = inf  # the gate's edges have come first every time
        return min(hold_ns, *times_ns)

    def _flush(self) -> float:
        """Catch up, drives of this very moment included."""
        self._catch_up()
        if self._pending:
            self._commit()
        return self.now_ns

    def _catch_up(self) -> None:
        now_ns = self.now_ns
        if self._pending and now_ns > self._pending_ns:
            self._commit()
        while True:
            due_ns = min(self._timer_ns, self._hold_ns)
            if self._pulsing:
                pin = min(self._pulsing, key=_next_edge_ns)
                # An edge at this very moment waits, since a new drive may yet replace it.
                if pin.next_edge_ns < due_ns and pin.next_edge_ns + JITTER_NS <= now_ns:
                    self._step(pin)
                    continue
            if due_ns > now_ns:
                return
            self._disturb(due_ns)

    def _commit(self) -> None:
        time_ns = self._pending_ns
        edges = []
        disturbed = False
        for name, drive in self._pending.items():
            pin = self._pins[name]
            was_pulsing = pin.pulses
            if pin.drive(time_ns, drive):
                edges.append(pin)
            if was_pulsing or pin.pulses:
                self._pulsing = [each for each in self._pins.values() if each.pulses]
            if not pin.waveform or pin.problem:
                disturbed = True
        self._pending.clear()
        if disturbed:
            self._disturb(time_ns)
        for pin in edges:
            self._on_edge(pin, time_ns)

    def _step(self, pin: Pin) -> None:
        time_ns = max(pin.next_edge_ns, self._disturbed_ns)
        edge = pin.step(time_ns)
        if not pin.waveform:
            self._disturb(time_ns)
        elif pin.quiet_rises > _QUIET_RISES:
            others_ns = (other.next_edge_ns for other in self._pulsing if not other.waveform)
            pin.skip(min(self.now_ns, self._timer_ns, *others_ns))
            time_ns = max(time_ns, pin.rose_ns)
        elif pin.problem:
            self._refresh(time_ns)
        if edge:
            self._on_edge(pin, time_ns)

    def _disturb(self, time_ns: float) -> None:
        """Something happened that the last few PWM periods did not show."""
        self._disturbed_ns = time_ns
        for pin in self._pulsing:
            pin.quiet_rises = 0
        self._refresh(time_ns)

    def _refresh(self, time_ns: float) -> None:
        self._timer_ns = self._hold_ns = inf
        self._update(time_ns)
