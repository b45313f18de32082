"""What a light should be doing, by the manual and the data sheets. It uses none of the firmware."""

from bisect import bisect_left
from dataclasses import dataclass
from math import inf

from backlight_sim.chips.led_strings import Run

LEVEL_TOLERANCE = 0.01  # percent
DERATE_LEVEL = 50
_RELATIVE_TOLERANCE = 0.03  # a counter tick in a short pulse
_NOTICED_MS = 120  # two looks at the fault pin
_RECOVERED_MS = 2000  # the boards' longest pause between restarts, and the healthy second


class WrongLightError(Exception):
    pass


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise WrongLightError(complaint)


@dataclass(frozen=True)
class Spec:
    """A light, and what the manual says of it."""

    name: str
    full_ma: float
    ratio: float  # of the highest current to the lowest
    settle_ms: float  # from a call to steady light, through a shutdown and a start-up
    change_ms: float = 12  # the same for a light that stays lit
    period_ms: float = 0.32  # the longest
    slack_ma: float = 0  # the widest gap between currents, where a counter tick is not the limit
    steps_ma: tuple[float, ...] = ()  # if it has only a few, in rising order
    policy: str | None = None  # None without a fault pin
    causes: tuple[str, ...] = ()
    self_clearing: tuple[str, ...] = ()
    inspecting_ns: float = 0  # the shortest pulse during a fault, if that is longer than usual
    transition_ms: float = 0
    is_filtered: bool = False  # so that a run of its current is the mean of a curve

    @property
    def lowest_ma(self) -> float:
        return self.full_ma / self.ratio

    def ideal_ma(self, level: float) -> float:
        """CIE 1931 lightness, spread from the lowest current to the highest."""
        share = level / 903.3 if level <= 8 else ((level + 16) / 116) ** 3
        return self.lowest_ma + (self.full_ma - self.lowest_ma) * share if level else 0

    def bounds_ma(self, ma: float) -> tuple[float, float]:
        """What the chip may give when this is wanted."""
        if not ma:
            return 0, self.lowest_ma / 20  # a filter never quite empties
        low, high = ma * (1 - _RELATIVE_TOLERANCE), ma * (1 + _RELATIVE_TOLERANCE)
        if self.steps_ma:
            middles = [(a + b) / 2 for a, b in zip(self.steps_ma, self.steps_ma[1:], strict=False)]
            low, high = (self.steps_ma[bisect_left(middles, end)] for end in (low, high))
        slack = self.slack_ma + self.lowest_ma / 20
        return max(low - slack, self.lowest_ma * 0.9), high + slack


class Model:
    """Where the manual leaves a choice, it checks the light's answer and then adopts it."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.level: float = 0
        self.on_level: float = 100
        self.locked = False
        self.cause: str | None = None
        self.troubled = False  # since a cause, and until the chip has surely recovered
        self.may_be_stored = {(0.0, 100.0, False)}
        self.steady_at_ms = 0.0
        self._passing = (0.0, 0.0)  # the lowest and highest levels on the way
        self._latched = False
        self._causes_changed_ms = 0.0

    def request(
        self, now_ms: float, level: float, takes_ms: float = 0, via: tuple[float, ...] = ()
    ) -> None:
        levels = [self.level, level, *via, *(self._passing if now_ms < self.steady_at_ms else ())]
        self._passing = min(levels), max(levels)
        may_wait_for_a_retry = self.troubled and takes_ms  # a fade waits for the chip to start
        if self._passing[0] and not may_wait_for_a_retry:
            takes_ms += self.spec.change_ms
        else:
            takes_ms += self.spec.settle_ms * (1 + takes_ms // 20 if via else 1)
        self.steady_at_ms = max(self.steady_at_ms, now_ms + takes_ms)
        self.level, self.on_level = level, level or self.on_level
        self.may_be_stored.add((self.level, self.on_level, self.locked))

    def is_steady(self, now_ms: float) -> bool:
        return now_ms >= self.steady_at_ms

    def shown_levels(self, now_ms: float) -> tuple[float, float]:
        """The lowest and highest level that the LEDs may be showing."""
        low, high = self._passing if now_ms < self.steady_at_ms else (self.level, self.level)
        return 0 if self.troubled or self.locked else low, high

    def restart(self, now_ms: float) -> None:
        """The chip goes through shutdown, which clears its latches."""
        self.request(now_ms, self.level, via=(0,))
        self._latched = bool(self.cause) and self.cause not in self.spec.self_clearing

    def reset(self, now_ms: float) -> None:
        self.locked, self.troubled = False, bool(self.cause)
        self.restart(now_ms)

    def saved(self) -> None:
        self.may_be_stored = {(self.level, self.on_level, self.locked)}

    def power_up(self, now_ms: float, level: float, on_level: float, locked: bool) -> None:
        found = any(
            abs(level - stored[0]) <= LEVEL_TOLERANCE
            and abs(on_level - stored[1]) <= LEVEL_TOLERANCE
            and (locked == stored[2] or self.troubled)
            for stored in self.may_be_stored
        )
        require(found, f"it came back at {level} ({on_level}, {locked=}), which was never stored")
        self.request(now_ms, level)
        self.on_level, self.locked = on_level, locked
        self.restart(now_ms)
        self.may_be_stored.add((level, on_level, locked))

    def provoke(self, now_ms: float, cause: str | None) -> None:
        self.cause, self._causes_changed_ms = cause, now_ms
        if cause:
            self.troubled = True
            self._latched |= cause not in self.spec.self_clearing

    def judge_health(self, now_ms: float, health: str) -> None:
        policy = self.spec.policy
        if health == "locked" and not self.locked:
            require(self.troubled and policy in ("retry", "shutdown"), "it locked for no reason")
            self.locked = True
            self.request(now_ms, self.level, via=(0,))
        require(self.locked == (health == "locked"), f"the lockout is gone: it is {health}")
        quiet_ms = self._quiet_ms(now_ms)
        if self.locked or (self.troubled and not self.level):
            return
        if self.cause and policy and health != "blind" and quiet_ms > _NOTICED_MS:
            allowed = {"shutdown": "locked", "derate": "degraded"}.get(policy, "fault")
            require(health == allowed, f"it is {health}, not {allowed}, after {self.cause}")
        can_recover = not self.cause and (policy == "retry" or not self._latched)
        if self.troubled and can_recover and health != "blind" and quiet_ms > _RECOVERED_MS:
            self.troubled = self._latched = False
        if not self.troubled:
            healthy = ("ok", "blind") if policy else ("unmonitored",)
            require(health in healthy, f"it is {health} with nothing wrong")

    def ceiling_ma(self, from_ms: float) -> float:
        """What no period may exceed from then on."""
        spec = self.spec
        if spec.steps_ma and from_ms < self.steady_at_ms:
            return inf  # counting passes through every step
        return self._most_ma(self.shown_levels(from_ms)[1])

    def judge_run(self, run: Run, ceiling_ma: float) -> None:
        # A pulse with no period around it is a run of its own, at the peak current.
        spread_ns = max(run.end_ns - run.start_ns, self.spec.period_ms * 1e6)
        share = 1 if run.period_ns else (run.end_ns - run.start_ns) / spread_ns
        if run.ma * share > ceiling_ma:
            raise WrongLightError(f"{self.spec.name} flashed over {ceiling_ma:.5g}: {run}")

    def steady_ma(self, now_ms: float) -> tuple[float, float]:
        spec = self.spec
        low, high = (0, 0) if self.locked else self.shown_levels(now_ms)
        if spec.policy == "derate" and self.cause and self._quiet_ms(now_ms) > _NOTICED_MS:
            high = min(high, DERATE_LEVEL)
        return spec.bounds_ma(spec.ideal_ma(low))[0], self._most_ma(high)

    def _most_ma(self, level: float) -> float:
        spec = self.spec
        ma = spec.ideal_ma(level)
        if ma and self.troubled:
            ma = max(ma, spec.full_ma * spec.inspecting_ns / 1e6 / spec.period_ms)
        return spec.bounds_ma(ma)[1]

    def _quiet_ms(self, now_ms: float) -> float:
        return now_ms - max(self.steady_at_ms, self._causes_changed_ms + self.spec.settle_ms)
