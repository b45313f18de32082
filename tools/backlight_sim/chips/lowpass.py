"""An RC filter on a PWM pin. It follows each period's mean, so it has no ripple."""

from collections.abc import Iterator
from math import exp, inf, log
from typing import NamedTuple

from backlight_sim.chips.waveform import Span, Waveform


class Decay(NamedTuple):
    """An exponential that is `initial` at start_ns and heads for `final`."""

    start_ns: float
    end_ns: float
    initial: float
    final: float


class LowPass(Waveform):
    """Its output is a share of `full_scale`, and never more than 1."""

    def __init__(
        self, tau_ns: float, full_scale: float, longest_period_ns: float, slack_ns: float
    ) -> None:
        super().__init__(longest_period_ns, slack_ns)
        self.tau_ns = tau_ns
        self._full_scale = full_scale
        self._unknown_start = False

    def assume_settled(self) -> None:
        """Take it that the input has always been what it is first seen to be."""
        self._unknown_start = True

    def share(self, now_ns: float) -> float:
        span = self._filtered_spans(now_ns, now_ns, now_ns)[-1]
        return min(self._output(span, now_ns) / self._full_scale, 1.0)

    def decays(self, start_ns: float, end_ns: float, now_ns: float) -> Iterator[Decay]:
        for span in self._filtered_spans(start_ns, end_ns, now_ns):
            begin_ns, until_ns = max(span.start_ns, start_ns), min(span.end_ns, end_ns)
            if begin_ns < until_ns:
                initial = self._output(span, begin_ns) / self._full_scale
                yield from self._clip(begin_ns, until_ns, initial, span.mean / self._full_scale)

    def _clip(self, start_ns: float, end_ns: float, initial: float, final: float) -> list[Decay]:
        crosses = (initial - 1) * (final - 1) < 0
        after_ns = self.tau_ns * log((initial - final) / (1 - final)) if crosses else inf
        middle_ns = min(start_ns + after_ns, end_ns)
        if initial >= 1 and (crosses or final >= 1):
            return [Decay(start_ns, middle_ns, 1, 1), Decay(middle_ns, end_ns, 1, min(final, 1))]
        return [Decay(start_ns, middle_ns, initial, final), Decay(middle_ns, end_ns, 1, 1)]

    def _output(self, span: Span, time_ns: float) -> float:
        remaining = exp((span.start_ns - time_ns) / self.tau_ns)
        return span.mean + (span.filtered - span.mean) * remaining

    def _filtered_spans(self, start_ns: float, end_ns: float, now_ns: float) -> list[Span]:
        spans = self.spans(start_ns, end_ns, now_ns)
        previous = self._spans[-1]
        for span in spans:
            if span.start_ns >= previous.end_ns and span is not previous:
                self._continue(previous, span)
                previous = span
        return spans

    def _continue(self, previous: Span, span: Span) -> None:
        span.filtered = span.mean if self._unknown_start else self._output(previous, span.start_ns)

    def _append(self, span: Span) -> None:
        if self._unknown_start and not span.start_ns and span.period_ns:
            # The capture began partway through this period, so its duty is not the pin's.
            fell_ns = span.high_ns
            self._append(Span(0.0, fell_ns, span.level))
            span = Span(fell_ns, span.end_ns, 0.0)
        self._continue(self._spans[-1], span)
        super()._append(span)
        if self._unknown_start and (span.period_ns or span.end_ns > self.longest_period_ns):
            self._unknown_start = False
            for earlier in self._spans:
                earlier.filtered = span.mean
