"""Seeded calls, faults and resets on a board's lights, each followed by the model's verdict."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from soak_model import LEVEL_TOLERANCE, Model, WrongLightError, require

from backlight_sim import Bench, UserError
from backlight_sim.project.description import Board
from backlight_sim.project.loader import load_board

_EDGE_LEVELS = (0, 0, 0.01, 1, 26, 28, 30, 99.9, 100)  # 26 to 30 is where hybrid dimming ends
_GAPS_MS = (0, 0, 0.004, 0.05, 0.6, 1.9, 4, 7)
STEP = 5  # of up() and down()
LAST_STEP_MS = 5  # a fade or a transition ends at the first step after its time
_DIMMEST_LEVEL = 0.01
_FROZEN_MS = 0.5  # the longest that a soft reset may hold a PWM pin

Weights = dict[Callable[[Any], None], int]  # how often each step is taken; it is given a model


@cache
def _board(source: str) -> Board:
    with TemporaryDirectory() as folder:
        path = Path(folder, "soaked.py")
        path.write_text(source, encoding="utf-8")
        return load_board(path)


class Soak:
    """One seed on one board."""

    STEPS = 2000

    def __init__(
        self, seed: int, source: str, models: Sequence[Model], corner: str, verbose: bool
    ) -> None:
        self.random = Random(seed)
        self.bench = Bench(_board(source), corner=corner)
        self.models = models
        self.verbose = verbose
        self.counts: Counter[str] = Counter()
        self.doing = ""
        self.judged_ns = 0.0
        self.ceilings_ma = {model.spec.name: 0.0 for model in models}  # as they were then

    def weights(self) -> Weights:
        return {
            self.set_level: 400,
            self.switch: 220,
            self.step: 150,
            self.set_ma: 70,
            self.fade: 80,
            self.effect: 15,
            self.refused: 20,
            self.restart: 20,
            self.save: 2,
            self.fault: 15,
            self.reboot: 4,
        }

    @property
    def now_ms(self) -> float:
        return self.bench.now_ns / 1e6

    def run(self) -> None:
        weights = self.weights()
        for action in self.random.choices(list(weights), list(weights.values()), k=self.STEPS):
            model = self.random.choice(self.models)
            action(model)
            self.counts["steps"] += 1
            self.wait(model)
            self.judge()
        self.note("at the end: repair, and reset()")
        for model in self.models:
            self.provoke(model, "repair()")
            model.provoke(self.now_ms, None)
            self.restart(model)
        self.bench.wait(max(model.steady_at_ms for model in self.models) - self.now_ms + 1)
        self.judge()

    def note(self, doing: str) -> None:
        self.doing = doing
        if self.verbose:
            print(f"{self.now_ms:12.3f} ms  {doing}")

    def call(self, model: Model, call: str) -> float:
        """Returns the level afterwards."""
        name = model.spec.name
        self.note(f"{name}.{call}")
        return self.bench.eval(f"({name}.{call}, {name}.level)[1]")

    def expect(self, model: Model, call: str, level: float, **course: object) -> None:
        found = self.call(model, call)
        is_right = abs(found - level) <= LEVEL_TOLERANCE and bool(found) == bool(level)
        require(is_right, f"the level is {found}, not {level}")
        model.request(self.now_ms, found, **course)

    def any_level(self) -> float:
        pick = self.random
        return pick.choice(
            (pick.choice(_EDGE_LEVELS), pick.randint(1, 100), round(pick.uniform(0.1, 100), 2))
        )

    def set_level(self, model: Model) -> None:
        level = self.any_level()
        self.expect(model, f"set({level})", level)

    def switch(self, model: Model) -> None:
        is_lit = model.level or self.bench.eval(f"{model.spec.name}.status()['fading']")
        toggled = 0 if is_lit else model.on_level
        calls = [("on()", model.on_level)] * 2 + [("off()", 0), ("toggle()", toggled)]
        self.expect(model, *self.random.choice(calls), takes_ms=model.spec.transition_ms)

    def step(self, model: Model) -> None:
        sign = self.random.choice((1, -1))
        shown = model.shown_levels(self.now_ms)
        level = self.call(model, "up()" if sign > 0 else "down()")
        further = 15 if model.spec.steps_ma else 1  # where the current would not change
        ends = [start + sign * step for start in shown for step in (STEP, STEP + further)]
        is_right = min(*ends, 100) - LEVEL_TOLERANCE <= level <= max(*ends, 0) + LEVEL_TOLERANCE
        require(is_right, f"it went from {model.level} to {level}")
        model.request(self.now_ms, level)

    def set_ma(self, model: Model) -> None:
        spec = model.spec
        ma = round(0.98 * spec.full_ma / (spec.ratio / 1.1) ** self.random.random(), 6)
        level = self.call(model, f"set_ma({ma})")
        low, high = spec.bounds_ma(spec.ideal_ma(level))
        least, most = spec.bounds_ma(ma)
        require(low <= most and least <= high, f"level {level} is not that current")
        model.request(self.now_ms, level)

    def fade(self, model: Model) -> None:
        level, ms = self.any_level(), self.random.choice((0, 3, 10, 25, 60))
        self.expect(model, f"fade({level}, {ms})", level, takes_ms=ms + LAST_STEP_MS)

    def effect(self, model: Model) -> None:
        level = self.random.choice((None, self.any_level()))
        call = self.random.choice((f"blink(1, 20, 20, {level})", f"breathe(1, 40, {level})"))
        via = (0, model.on_level) if level is None else (level,)
        if model.troubled:  # an effect's dark then has pulses, for the chip to look at its LEDs
            via += (_DIMMEST_LEVEL,)
        self.expect(model, call, model.level, takes_ms=50, via=via)

    def refused(self, model: Model) -> None:
        call = self.random.choice(("set(101)", "set(-1)", "set('5')", "fade(5, -1)", "set_ma(-1)"))
        try:
            self.call(model, call)
        except UserError as error:
            require(str(error).startswith(("ValueError", "TypeError")), str(error))
        else:
            raise WrongLightError("it was accepted")
        require(self.bench.eval(f"{model.spec.name}.level") == model.level, "the level changed")

    def restart(self, model: Model) -> None:
        self.expect(model, "reset()", model.level)
        model.reset(self.now_ms)

    def save(self, _model: Model) -> None:
        self.note("backlight.save()")
        began_ms = self.now_ms
        require(self.bench.eval("backlight.save()"), "it could not save")
        for model in self.models:
            if not model.is_steady(began_ms):  # the write holds up a fade's steps
                model.steady_at_ms += self.now_ms - began_ms
            model.saved()

    def provoke(self, model: Model, call: str) -> None:
        self.note(f"sim.chip({model.spec.name!r}).{call}")
        eval(f"chip.{call}", {"chip": self.bench.chip(model.spec.name)})

    def fault(self, model: Model) -> None:
        if not model.spec.causes:
            return self.set_level(model)
        is_new = not model.troubled and self.random.random() < 0.5
        cause = self.random.choice(model.spec.causes) if is_new else None
        self.provoke(model, cause or "repair()")
        self.counts["faults"] += is_new
        model.provoke(self.now_ms, cause)
        if model.troubled and self.random.random() < 0.3:
            self.bench.wait(400 if cause else 2500)  # for the policy to run its course
        return None

    def reboot(self, model: Model) -> None:
        kind = self.random.choice(("soft_reset", "soft_reset", "hard_reset", "power_cycle"))
        if self.random.random() < 0.5:
            self.bench.wait(max(model.steady_at_ms - self.now_ms, 0))
        self.note(f"sim.{kind}()")
        began_ms = self.now_ms
        getattr(self.bench, kind)()
        self.counts["resets"] += 1
        for each in self.models:
            status = self.bench.eval(f"{each.spec.name}.status()")
            if kind == "power_cycle":
                locked = status["health"] == "locked"
                each.power_up(self.now_ms, status["level"], status["on_level"], locked)
                continue
            kept = abs(status["level"] - each.level) + abs(status["on_level"] - each.on_level)
            require(kept <= LEVEL_TOLERANCE, f"{each.spec.name} came back as {status}")
            each.level = status["level"]
            holds = kind == "soft_reset" and each.spec.policy != "shutdown"
            is_calm = began_ms >= each.steady_at_ms and not (each.troubled or each.locked)
            if holds and is_calm and not each.spec.steps_ma:
                self.judge_holding(each, began_ms)
            else:
                each.request(self.now_ms, each.level, via=(0,))
        if kind == "soft_reset":  # which may stretch one pulse
            self.bench.wait(max(each.spec.period_ms for each in self.models))
            self.judged_ns = self.bench.now_ns

    def judge_holding(self, model: Model, since_ms: float) -> None:
        self.bench.wait(max(since_ms + 200 - self.now_ms, 0))  # for whole periods to dominate
        mean_ma = self.bench.output(model.spec.name).mean_ma(since_ms * 1e6, self.bench.now_ns)
        low, high = model.steady_ma(self.now_ms)
        frozen_ma = model.spec.full_ma * _FROZEN_MS / (self.now_ms - since_ms)
        require(0.94 * low <= mean_ma <= 1.06 * high + frozen_ma, f"it blinked: {mean_ma} mA")

    def wait(self, model: Model) -> None:
        """Often too short for the chip, so that the next step finds it in mid-change."""
        left_ms = model.steady_at_ms - self.now_ms
        if left_ms > 0 and self.random.random() < 0.5:
            self.bench.wait(left_ms + 0.001)
        else:
            self.bench.wait(self.random.choice(_GAPS_MS))

    def judge(self) -> None:
        for model in self.models:
            name = model.spec.name
            output = self.bench.output(name)
            ceiling_ma = max(self.ceilings_ma[name], model.ceiling_ma(self.judged_ns / 1e6))
            self.ceilings_ma[name] = model.ceiling_ma(self.now_ms)
            has_moved = self.bench.now_ns > self.judged_ns
            for run in output.runs(self.judged_ns, self.bench.now_ns) if has_moved else ():
                model.judge_run(run, ceiling_ma)
            if model.troubled or model.locked or self.counts["steps"] % 16 == 0:
                model.judge_health(self.now_ms, self.bench.eval(f"{name}.status()['health']"))
            if model.is_steady(self.now_ms):
                ma, (low, high) = output.ma, model.steady_ma(self.now_ms)
                require(low <= ma <= high, f"{name} gives {ma:.5g} mA, not {low:.5g} to {high:.5g}")
                self.counts["steady"] += 1
        self.judged_ns = self.bench.now_ns
        for complaint in (*self.bench.violations, self.bench.take_output()):
            require(not complaint, str(complaint))
