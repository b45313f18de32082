"""The model of a light with controls: the request, the caps over it, and what is stored."""

from math import inf
from typing import Any

from soak_limits import POLL_MS, Idleness, Limit
from soak_model import DERATE_LEVEL, LEVEL_TOLERANCE, Model, Spec, WrongLightError, require

from backlight_sim.chips.led_strings import Run

_TRAIN_NS = 500_000  # a MAX8848Y passes through its other steps for less than this
_FAULT_LIMITS = ("fault", "restart", "lockout")


def is_among(level: float, levels: set[float]) -> bool:
    return any(abs(level - each) <= LEVEL_TOLERANCE for each in levels)


class MixedModel(Model):
    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.rise_ms = spec.settle_ms + spec.transition_ms  # from a cap's lifting to steady light
        self.fall_ms = spec.change_ms + spec.transition_ms
        self.limits: list[Limit] = []
        self.idleness = Idleness(self.rise_ms)  # among the limits only on a board with an Idle
        self.is_night = False
        self.other_levels: set[float] = set()  # what the other of day and night may hold
        self.stored_levels: dict[bool, set[float]] = {False: {100}, True: set()}  # by `is_night`
        self._unlocked_ms = 0.0  # when it was last seen without a lockout
        self._is_excused = False
        self._dark_ms = 0.0  # when a cap may last have had the chip shut down

    def add_limit(self, name: str) -> Limit:
        self.limits.append(Limit(name))
        return self.limits[-1]

    def cap(self, at_ms: float) -> tuple[float, float]:
        """The range of the lowest cap."""
        lows, highs = zip((100, 100), *(limit.bounds(at_ms) for limit in self.limits), strict=True)
        return min(lows), min(highs)

    def under_caps(self, now_ms: float, level: float) -> list[float]:
        """Where a step down may start: under any cap that leaves light, so that it shows."""
        limits = [limit for limit in self.limits if limit is not self.idleness]
        bounds = [limit.bounds(now_ms) for limit in limits]
        if self.troubled and self.spec.policy == "derate":
            bounds.append((DERATE_LEVEL, 100))
        lowest = min([level, *(low for low, _ in bounds if low)])
        highest = min([level, *(high for _, high in bounds)])
        may_be_dark = self.troubled or not all(low for low, _ in bounds)
        return [lowest, level if may_be_dark else highest]

    def request(
        self, now_ms: float, level: float, takes_ms: float = 0, via: tuple[float, ...] = ()
    ) -> None:
        self.follow(now_ms, level, takes_ms, via)
        self.idleness.maybe_use(self.steady_at_ms)

    def follow(
        self, now_ms: float, level: float, takes_ms: float = 0, via: tuple[float, ...] = ()
    ) -> None:
        """A request that does not count as use."""
        shown_cap = self.cap(now_ms)[0]  # a fade starts from what the LEDs show
        super().request(now_ms, level, takes_ms, via)
        self._passing = min(self._passing[0], shown_cap), self._passing[1]
        if not shown_cap:
            self.steady_at_ms = max(self.steady_at_ms, now_ms + takes_ms + self.spec.settle_ms)
        self.stored_levels[self.is_night].add(self.on_level)

    def adopt(self, now_ms: float, status: dict[str, Any], takes_ms: float = 0) -> None:
        """What a control has made of the request, once that has been checked."""
        self.on_level = status["on_level"]
        self.follow(now_ms, status["level"], takes_ms)

    def saved(self) -> None:
        super().saved()
        self.stored_levels[self.is_night] = {self.on_level}
        self.stored_levels[not self.is_night] = set(self.other_levels)

    def is_steady(self, now_ms: float) -> bool:
        return super().is_steady(now_ms) and all(each.is_steady(now_ms) for each in self.limits)

    def ceiling_ma(self, from_ms: float) -> float:
        return self._most_ma(self.shown_levels(from_ms)[1])

    def steady_ma(self, now_ms: float) -> tuple[float, float]:
        low_ma, high_ma = super().steady_ma(now_ms)
        low, high = self.cap(now_ms)
        capped_ma = self.spec.bounds_ma(self.spec.ideal_ma(low))[0]
        return min(low_ma, capped_ma), min(high_ma, self._most_ma(high))

    def judge_run(self, run: Run, ceiling_ma: float) -> None:
        last_period_ns = max(run.start_ns, run.end_ns - (run.period_ns or 1))
        at_ms = (run.start_ns if self.spec.is_filtered else last_period_ns) / 1e6
        cap = self.cap(at_ms)[1]
        is_counting = self.spec.steps_ma and cap and run.end_ns - run.start_ns < _TRAIN_NS
        try:
            super().judge_run(run, inf if is_counting else min(ceiling_ma, self._most_ma(cap)))
        except WrongLightError as error:
            caps = {limit.name: limit.bounds(at_ms)[1] for limit in self.limits}
            raise WrongLightError(f"{error}, under the caps {caps}") from None

    def judge_status(self, now_ms: float, status: dict[str, Any]) -> None:
        for key, level in (("level", self.level), ("on_level", self.on_level)):
            require(is_among(status[key], {level}), f"{key} is {status[key]}, not {level}")
        is_waking = status["fading"] and not self.idleness.is_steady(now_ms)
        if super().is_steady(now_ms) and not is_waking:
            self._judge_limit(now_ms, status["limit"])

    def _judge_limit(self, now_ms: float, named: str | None) -> None:
        lowest_cap = self.cap(now_ms)[1]
        allowed: list[str | None] = [None] if lowest_cap >= self.level - LEVEL_TOLERANCE else []
        for limit in self.limits:
            low = limit.bounds(now_ms)[0]
            if low < self.level and low <= lowest_cap:
                allowed.append(limit.name)
        if self.troubled or self.locked:
            allowed += _FAULT_LIMITS
        require(named in allowed, f"{self.spec.name}'s limit is {named}, not one of {allowed}")

    def judge_health(self, now_ms: float, health: str) -> None:
        if not self.locked:
            self._unlocked_ms = now_ms
        elif health != "locked" and self._is_excused:
            self.locked = False
            self.follow(now_ms, self.level, via=(0,))
        super().judge_health(now_ms, health)

    def lose_supply(self, now_ms: float) -> None:
        """A lockout is taken back if its fault pin may have fallen with the supply."""
        self._is_excused = now_ms - self._unlocked_ms < POLL_MS

    def watch_darkness(self, now_ms: float, since_ms: float) -> None:
        """A fault is neither seen nor known to have gone while a cap has the chip shut down."""
        if not (self.cap(since_ms)[0] and self.cap(now_ms)[0]):
            self._dark_ms = now_ms

    def _quiet_ms(self, now_ms: float) -> float:
        return min(super()._quiet_ms(now_ms), now_ms - self._dark_ms - self.spec.settle_ms)
