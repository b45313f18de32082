"""What a data sheet asks of a PWM input. A stretch of bad pulses is reported once."""

from dataclasses import dataclass, field
from math import inf

from backlight_sim.chips.limits import SECOND, ViolationLog, format_hz, format_ns
from backlight_sim.chips.pin import Pin

SLOW_RUN = 3  # fewer long periods than this in a row are pauses, not a frequency


@dataclass
class PwmRules:
    pin: Pin
    log: ViolationLog
    slack_ns: float
    lowest_hz: float = 0
    highest_hz: float = inf
    shortest_ns: float = 0
    forbidden_ns: tuple[float, float] = (0, 0)  # a band of pulse widths
    _since_ns: float = field(default=inf, init=False)
    _bad_width: str = field(default="", init=False)
    _fast: bool = field(default=False, init=False)
    _slow_periods: int = field(default=0, init=False)

    def judge_from(self, time_ns: float) -> None:
        """Judge only pulses that begin at this time or later; infinity judges none."""
        self._since_ns = time_ns
        self._bad_width, self._fast, self._slow_periods = "", False, 0

    def judge_edge(self) -> None:
        pin = self.pin
        if not pin.high:
            if pin.rose_ns >= self._since_ns:
                self._judge_width(pin.width_ns)
        elif pin.rose_before_ns >= self._since_ns:
            self._judge_period(pin.rose_ns - pin.rose_before_ns)

    def _judge_width(self, width_ns: float) -> None:
        narrow_ns, wide_ns = self.forbidden_ns
        if width_ns + self.slack_ns < self.shortest_ns:
            rule = "pulse-width"
        elif narrow_ns + self.slack_ns < width_ns < wide_ns - self.slack_ns:
            rule = "flicker-band"
        else:
            rule = ""
        if rule and rule != self._bad_width:
            limit = (
                f"the shortest allowed is {format_ns(self.shortest_ns)}"
                if rule == "pulse-width"
                else f"widths from {format_ns(narrow_ns)} to {format_ns(wide_ns)} flicker"
            )
            message = f"{self.pin.name.upper()} pulse of {format_ns(width_ns)}; {limit}"
            self.log.add(self.pin.rose_ns, rule, message)
        self._bad_width = rule

    def _judge_period(self, period_ns: float) -> None:
        fast = period_ns + self.slack_ns < SECOND / self.highest_hz
        slow = (period_ns - self.slack_ns) * self.lowest_hz > SECOND
        self._slow_periods = self._slow_periods + 1 if slow else 0
        if (fast and not self._fast) or self._slow_periods == SLOW_RUN:
            self.log.add(
                self.pin.rose_before_ns,
                "pwm-frequency",
                f"{self.pin.name.upper()} runs at {format_hz(SECOND / period_ns)}; the range is "
                f"{format_hz(self.lowest_hz)} to {format_hz(self.highest_hz)}",
            )
        self._fast = fast
