"""What a cap may be at each moment. The manual gives latencies, so that is often a range."""

from math import inf
from typing import NamedTuple

DIM_MS, OFF_MS, DIM_LEVEL = 2000, 4000, 15  # of every board's Idle
POLL_MS = 150  # the firmware's next look at things, which a flash write can put off
_DIMMING_MS = 1000  # the manual does not say how long an idle light takes to dim


class _Span(NamedTuple):
    from_ms: float
    until_ms: float
    low: float
    high: float


class Limit:
    """A cap, under the name that `status()["limit"]` gives it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._spans = [_Span(-inf, inf, 100, 100)]

    def move(
        self, now_ms: float, low: float, high: float, within_ms: float, after_ms: float = 0
    ) -> None:
        """The new range may apply from `after_ms` on, and the old ones until `within_ms`."""
        self._spans = [
            span._replace(until_ms=min(span.until_ms, now_ms + within_ms))
            for span in self._spans
            if span.from_ms <= now_ms
        ]
        self._spans.append(_Span(now_ms + after_ms, inf, low, high))

    def blur(self, from_ms: float, until_ms: float, level: float) -> None:
        """It may also be at `level` for a while."""
        self._spans.append(_Span(from_ms, until_ms, level, level))

    def forget(self, before_ms: float) -> None:
        self._spans = [span for span in self._spans if span.until_ms > before_ms]

    def bounds(self, at_ms: float) -> tuple[float, float]:
        spans = [span for span in self._spans if span.from_ms <= at_ms < span.until_ms]
        return min(span.low for span in spans), max(span.high for span in spans)

    @property
    def steady_at_ms(self) -> float:
        return max((span.until_ms for span in self._spans if span.until_ms < inf), default=0)

    def is_steady(self, now_ms: float) -> bool:
        return now_ms >= self.steady_at_ms


class Idleness(Limit):
    """It follows from the time since the last use, which is known only within bounds too."""

    def __init__(self, rise_ms: float) -> None:
        super().__init__("idle")
        self._rise_ms = rise_ms
        self._surely_used_ms = self._maybe_used_ms = 0.0

    def use(self, at_ms: float, now_ms: float) -> None:
        """It was used at `at_ms`, or between then and now."""
        self.maybe_use(now_ms)
        self.blur(at_ms, now_ms + POLL_MS + self._rise_ms, self._after_use(now_ms)[0])
        self._surely_used_ms = max(self._surely_used_ms, at_ms)

    def maybe_use(self, until_ms: float) -> None:
        self._maybe_used_ms = max(self._maybe_used_ms, until_ms)

    def bounds(self, at_ms: float) -> tuple[float, float]:
        low, high = self._after_use(at_ms)
        return min(low, super().bounds(at_ms)[0]), high

    def is_steady(self, now_ms: float) -> bool:
        low, high = self.bounds(now_ms)
        return low == high

    def _after_use(self, at_ms: float) -> tuple[float, float]:
        longest_ms = at_ms - self._surely_used_ms + POLL_MS
        shortest_ms = at_ms - self._maybe_used_ms - 2 * POLL_MS - _DIMMING_MS - self._rise_ms
        return _idle_level(longest_ms), _idle_level(shortest_ms)


def _idle_level(unused_ms: float) -> float:
    if unused_ms < DIM_MS:
        return 100
    return DIM_LEVEL if unused_ms < OFF_MS else 0
