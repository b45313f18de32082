"""A pin's past, with each stretch of equal PWM periods stored once."""

from bisect import bisect_right
from dataclasses import dataclass
from math import exp, expm1, floor, inf
from operator import attrgetter

MAX_RECORDS = 100_000  # reaching this forgets the older half


@dataclass(slots=True)
class Span:
    """Equal periods, each beginning with its pulse; or, with no period, a steady level."""

    start_ns: float
    end_ns: float
    level: float
    period_ns: float = 0.0
    high_ns: float = 0.0
    count: int = 1
    filtered: float = 0.0  # a LowPass's output at start_ns

    @property
    def mean(self) -> float:
        return self.level * self.high_ns / self.period_ns if self.period_ns else self.level

    def area(self, start_ns: float, end_ns: float, tau_ns: float = inf) -> float:
        """The integral over a window inside the span, weighted by a decay from start_ns."""

        def weight(rise_ns: float, fall_ns: float) -> float:
            rise_ns, fall_ns = max(rise_ns, start_ns), min(fall_ns, end_ns)
            width_ns = max(fall_ns - rise_ns, 0.0)
            if tau_ns == inf:
                return width_ns
            return -tau_ns * exp((start_ns - rise_ns) / tau_ns) * expm1(-width_ns / tau_ns)

        def pulse(index: int) -> float:
            rise_ns = self.start_ns + index * self.period_ns
            return weight(rise_ns, rise_ns + self.high_ns)

        if not self.period_ns:
            return self.level * weight(start_ns, end_ns)
        first = floor((start_ns - self.start_ns) / self.period_ns)
        last = floor((end_ns - self.start_ns) / self.period_ns)
        if first == last:
            return self.level * pulse(first)
        whole = last - first - 1
        if tau_ns == inf:
            between = whole * self.high_ns
        else:  # a geometric series
            step = -self.period_ns / tau_ns
            between = pulse(first + 1) * expm1(whole * step) / expm1(step)
        return self.level * (pulse(first) + between + pulse(last))


class Waveform:
    """Built edge by edge. Anything slower than `longest_period_ns` is kept as steady levels."""

    def __init__(self, longest_period_ns: float, slack_ns: float) -> None:
        self.longest_period_ns = longest_period_ns
        self._alike_ns = 2 * slack_ns  # two measurements, each off by the slack
        self._spans = [Span(0.0, 0.0, 0.0)]
        # The period that has begun and not ended:
        self._rose_ns = self._fell_ns = 0.0
        self._peak = 0.0

    @property
    def start_ns(self) -> float:
        return self._spans[0].start_ns

    def change(self, time_ns: float, level: float) -> None:
        if not level:
            self._fell_ns = time_ns
            return
        period_ns, high_ns = time_ns - self._rose_ns, self._fell_ns - self._rose_ns
        last = self._spans[-1]
        if (
            last.period_ns
            and last.level == self._peak
            and abs(period_ns - last.period_ns) <= self._alike_ns
            and abs(high_ns - last.high_ns) <= self._alike_ns
        ):
            self.repeat(time_ns, 1, high_ns)
        else:
            for span in self._ended_at(time_ns):
                self._append(span)
        self._rose_ns, self._fell_ns, self._peak = time_ns, inf, level

    def repeat(self, rise_ns: float, count: int, high_ns: float) -> None:
        """Extend the last span by `count` periods, up to a rising edge."""
        last = self._spans[-1]
        last.count += count
        last.high_ns += (high_ns - last.high_ns) * count / last.count
        last.period_ns = (rise_ns - last.start_ns) / last.count
        last.end_ns = self._rose_ns = rise_ns

    def spans(self, start_ns: float, end_ns: float, now_ns: float) -> list[Span]:
        """Those that touch a window, the unfinished period included."""
        by_start = attrgetter("start_ns")
        first = max(bisect_right(self._spans, start_ns, key=by_start) - 1, 0)
        found = self._spans[first : bisect_right(self._spans, end_ns, key=by_start)]
        return found + self.unfinished(now_ns) if end_ns >= self._rose_ns else found

    def unfinished(self, now_ns: float) -> list[Span]:
        """The time since the last rising edge. Until it is overdue, it is one more period."""
        last = self._spans[-1]
        elapsed_ns = now_ns - self._rose_ns
        high_ns = min(self._fell_ns, now_ns) - self._rose_ns
        if not last.period_ns:
            return self._levels(now_ns)
        if elapsed_ns > last.period_ns + self._alike_ns:
            return self._paused_at(now_ns)
        if self._fell_ns == inf:
            high_ns = max(high_ns, last.high_ns)
        period_ns = max(last.period_ns, elapsed_ns)
        return [Span(self._rose_ns, now_ns, self._peak, period_ns, high_ns, count=0)]

    def _ended_at(self, end_ns: float) -> list[Span]:
        rose_ns, period_ns = self._rose_ns, end_ns - self._rose_ns
        high_ns = self._fell_ns - rose_ns
        if 0 < high_ns < period_ns <= self.longest_period_ns:
            return [Span(rose_ns, end_ns, self._peak, period_ns, high_ns)]
        return self._paused_at(end_ns)

    def _paused_at(self, end_ns: float) -> list[Span]:
        """The last pulse before a pause counts as one more period of those before it."""
        rose_ns, usual_ns = self._rose_ns, self._spans[-1].period_ns
        high_ns = self._fell_ns - rose_ns
        if 0 < high_ns < usual_ns < end_ns - rose_ns:
            return [
                Span(rose_ns, rose_ns + usual_ns, self._peak, usual_ns, high_ns),
                Span(rose_ns + usual_ns, end_ns, 0.0),
            ]
        return self._levels(end_ns)

    def _levels(self, end_ns: float) -> list[Span]:
        if self._fell_ns == inf:
            return [Span(self._rose_ns, end_ns, self._peak)]
        return [Span(self._rose_ns, self._fell_ns, self._peak), Span(self._fell_ns, end_ns, 0.0)]

    def _append(self, span: Span) -> None:
        self._spans.append(span)
        if len(self._spans) >= MAX_RECORDS:
            del self._spans[: MAX_RECORDS // 2]
