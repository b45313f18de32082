"""A clock input, and what the MAX16838's data sheet asks of the one on its RT pin."""

from math import inf
from typing import NamedTuple

from backlight_sim.chips.limits import MS, SECOND, format_hz, format_ns
from backlight_sim.chips.pin import Levels, Pin, Problem
from backlight_sim.signals import Drive, Pulses, Steady

_ANY_LEVEL = Levels(0.8, 0.8, inf)  # through a capacitor only the swing matters
_ALIKE_PERIODS = 3  # fewer in a row are a hiccup, not a clock
_STOPPED_NS = 1 * MS  # a shorter gap is taken as a pause that changes nothing

# Electrical Characteristics, RT Oscillator
_TIMES_OSCILLATOR = (1.1, 1.5)
_FASTEST_HZ = 2e6
_SHORTEST_PULSE_NS = 50
_LEVEL_V = (3.1, 3.8)
# Oscillator Frequency/External Synchronization: duty x V < 0.8, and 0.8 - duty x V + V > 3.4
_BIAS_V = 0.8
_PEAK_V = 3.4


class Clock(NamedTuple):
    period_ns: float
    high_ns: float
    volts: float
    error_ns: float = 0  # how far a measured period_ns may be from the truth


class ClockPin(Pin):
    """Takes `Pulses` whole, since they are too fast to follow, and measures bare edges."""

    def __init__(self, name: str, slack_ns: float) -> None:
        super().__init__(name, _ANY_LEVEL)
        self.clock: Clock | None = None
        self.stops_ns = inf  # when the clock will have stopped, unless another edge comes
        self.is_pulsing = False  # it was last given `Pulses`
        self._slack_ns = slack_ns
        self._run_from_ns = -inf  # the first rise of the present run of alike periods
        self._run_periods = 0

    def drive(self, time_ns: float, drive: Drive) -> bool:
        self.is_pulsing = isinstance(drive, Pulses)
        if isinstance(drive, Pulses):
            self.clock, self.stops_ns = Clock(drive.period_ns, drive.high_ns, drive.volts), inf
            return False
        if self.stops_ns == inf:
            self.stops_ns = time_ns + _STOPPED_NS
        if super().drive(time_ns, drive) and self.high and isinstance(drive, Steady):
            self._measure(drive.volts)
        return False

    def clock_at(self, time_ns: float) -> Clock | None:
        return self.clock if time_ns < self.stops_ns else None

    def _measure(self, volts: float) -> None:
        period_ns = self.rose_ns - self.rose_before_ns
        mean_ns = (self.rose_before_ns - self._run_from_ns) / max(self._run_periods, 1)
        if abs(period_ns - mean_ns) <= 2 * self._slack_ns:
            self._run_periods += 1
        else:
            self._run_from_ns, self._run_periods = self.rose_before_ns, 1
        if self._run_periods >= _ALIKE_PERIODS:
            mean_ns = (self.rose_ns - self._run_from_ns) / self._run_periods
            self.clock = Clock(mean_ns, self.width_ns, volts, self._slack_ns / self._run_periods)
            self.stops_ns = self.rose_ns + max(_STOPPED_NS, 2 * mean_ns)


def sync_problem(clock: Clock, oscillator_hz: float, slack_ns: float) -> Problem | None:
    """The first reason, if any, why the oscillator might not follow this clock."""
    period_ns, high_ns, volts, error_ns = clock
    lowest_hz, highest_hz = (times * oscillator_hz for times in _TIMES_OSCILLATOR)
    highest_hz = min(highest_hz, _FASTEST_HZ)
    if not SECOND / highest_hz - error_ns <= period_ns <= SECOND / lowest_hz + error_ns:
        return Problem(
            "sync-frequency",
            f"SYNC runs at {format_hz(SECOND / period_ns)}; with this R_RT the range is "
            f"{format_hz(lowest_hz)} to {format_hz(highest_hz)}",
        )
    if not _LEVEL_V[0] <= volts <= _LEVEL_V[1]:
        return Problem(
            "sync-level",
            f"SYNC swings {volts:.3g} V; the range is {_LEVEL_V[0]} to {_LEVEL_V[1]} V",
        )
    if high_ns + slack_ns < _SHORTEST_PULSE_NS:
        return Problem(
            "sync-pulse",
            f"SYNC pulse of {format_ns(high_ns)}; "
            f"the shortest allowed is {format_ns(_SHORTEST_PULSE_NS)}",
        )
    highest_duty = min(_BIAS_V, _BIAS_V + volts - _PEAK_V) / volts
    if high_ns - slack_ns >= highest_duty * period_ns:
        return Problem(
            "sync-duty",
            f"SYNC has a duty of {high_ns / period_ns:.1%}; "
            f"at {volts:.3g} V it must be under {highest_duty:.1%}",
        )
    return None
