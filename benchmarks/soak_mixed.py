"""The calls, faults and resets again, among the steps of a board's controls and its sleeps."""

from collections.abc import Callable
from typing import Any

from soak_calls import LAST_STEP_MS, STEP, Soak, Weights
from soak_limits import POLL_MS
from soak_mixed_boards import MixedBoard
from soak_mixed_model import MixedModel, is_among
from soak_model import LEVEL_TOLERANCE, require

_TRAIN_MS = 0.5  # a reset in it would leave a MAX8848Y at any step until it shuts down
_SLEEP_MS = 300
_FALLING_ASLEEP_MS = 20
_LONGEST_SETTLING_MS = 1500  # that a step waits for, so that Idle does not dim every light


class MixedSoak(Soak):
    STEPS = 400  # each takes nine times as long as one without controls
    models: list[MixedModel]

    def __init__(self, seed: int, board: MixedBoard, corner: str, verbose: bool) -> None:
        models = [MixedModel(spec) for spec in board.specs]
        super().__init__(seed, board.source, models, corner, verbose)
        self.board = board
        self.relative_steps: list[Callable[[MixedModel], None]] = [self.step]  # a Remote adds one
        self.players = [player(self) for player in board.players]

    def weights(self) -> Weights:
        weights: Weights = {
            self.set_level: 120,
            self.switch: 70,
            self.step: 70,
            self.set_ma: 15,
            self.fade: 40,
            self.effect: 10,
            self.stop: 20,
            self.refused: 5,
            self.restart: 15,
            self.save: 5,
            self.fault: 12,
            self.reboot: 15,
            self.sleep: 8,
            self.sleep_deeply: 3,
        }
        for player in self.players:
            weights |= player.weights()
        return weights

    def run(self) -> None:
        self.restarted("power_cycle", 0)
        self.hand_over("power_cycle")
        super().run()

    def status(self, model: MixedModel) -> dict[str, Any]:
        return self.bench.eval(f"{model.spec.name}.status()")

    def make_late(self, module: str, kind: str, arguments: str) -> None:
        code = f"from backlight.inputs.{module} import {kind}; {kind}(a, {arguments})"
        self.note(code)
        printed = self.bench.run(code)
        require(not printed, printed)

    def call(self, model: MixedModel, call: str) -> float:
        began_ms = self.now_ms
        level = super().call(model, call)
        if not call.startswith(("reset", "stop")):
            model.idleness.use(began_ms, self.now_ms)
        return level

    def set_by_hand(self, model: MixedModel, level: float, takes_ms: float = 0) -> None:
        model.request(
            self.now_ms, level, takes_ms + LAST_STEP_MS if takes_ms else model.spec.transition_ms
        )

    def end_fades(self, model: MixedModel) -> None:
        self.bench.wait(max(model.steady_at_ms - self.now_ms, 0))

    def step_ends(
        self, model: MixedModel, percent: float, fewest: int = 1, most: int = 1
    ) -> tuple[float, float]:
        """The range that so many steps may end in. Idleness does not move their start."""
        is_coarse = model.spec.steps_ma or (model.troubled and model.spec.inspecting_ns)
        further = 15 if is_coarse else 1  # where the current would not change
        longest = percent + further if percent > 0 else percent - further
        starts = [model.level]
        if self.now_ms < model.steady_at_ms or (most > 1 and model.spec.transition_ms):
            starts += model.shown_levels(self.now_ms)
        if percent < 0:
            starts = [capped for start in starts for capped in model.under_caps(self.now_ms, start)]
        moves = (fewest * percent, most * longest)
        ends = [min(max(start + move, 0), 100) for start in starts for move in moves]
        if not fewest:
            ends.append(model.level)
        return min(ends), max(ends)

    def stepped(
        self, model: MixedModel, level: float, ends: tuple[float, float], takes_ms: float = 0
    ) -> None:
        low, high = ends
        is_right = low - LEVEL_TOLERANCE <= level <= high + LEVEL_TOLERANCE
        require(is_right, f"it went from {model.level} to {level}, not {low:.4g} to {high:.4g}")
        if not level:  # the last lit level may be one on the way down
            on_level = self.status(model)["on_level"]
            require(0 < on_level <= model.on_level + LEVEL_TOLERANCE, f"on_level is {on_level}")
            model.on_level = on_level
        self.set_by_hand(model, level, takes_ms)

    def switch(self, model: MixedModel) -> None:
        if model.spec.transition_ms and not model.level:
            self.end_fades(model)  # status() cannot tell a transition from a fade, but toggle() can
        super().switch(model)

    def step(self, model: MixedModel) -> None:
        call, percent = self.random.choice((("up()", STEP), ("down()", -STEP), ("down(10)", -10)))
        ends = self.step_ends(model, percent)
        self.stepped(model, self.call(model, call), ends)

    def stop(self, model: MixedModel) -> None:
        if self.random.random() < 0.5:
            call = self.random.choice(("blink(None, 30, 30)", "breathe(None, 100)"))
            self.expect(model, call, model.level)
            model.request(self.now_ms, model.level, takes_ms=100, via=(0, model.on_level))
            low = high = model.level
        else:
            level = self.any_level()
            self.expect(model, f"fade({level}, 200)", level, takes_ms=200 + LAST_STEP_MS)
            low, high = model.shown_levels(self.now_ms)
        self.bench.wait(self.random.uniform(0, 100))
        level = self.call(model, "stop()")
        is_right = low - LEVEL_TOLERANCE <= level <= high + LEVEL_TOLERANCE
        require(is_right, f"it stopped at {level}, not {low:.4g} to {high:.4g}")
        require(not self.status(model)["effect"], "the effect goes on")
        self.set_by_hand(model, level)

    def provoke(self, model: MixedModel, call: str) -> None:
        super().provoke(model, call)
        if call == "repair()":
            for player in self.players:
                player.repaired()

    def sleep(self, _model: MixedModel, meanwhile: Callable[[], None] | None = None) -> None:
        began_ms = self.now_ms
        if meanwhile:
            self.bench.circuit.at((began_ms + _SLEEP_MS / 2) * 1e6, meanwhile)
        self.note(f"backlight.lightsleep({_SLEEP_MS})")
        require(not self.bench.eval(f"backlight.lightsleep({_SLEEP_MS})"), "a press ended it")
        self.slept(began_ms)
        for player in self.players:
            player.woken()

    def slept(self, began_ms: float) -> None:
        for model in self.models:
            dark_ms = began_ms + _FALLING_ASLEEP_MS + model.spec.change_ms
            output = self.bench.output(model.spec.name)
            ma = output.mean_ma(dark_ms * 1e6, (began_ms + _SLEEP_MS) * 1e6)
            require(ma <= model.spec.bounds_ma(0)[1], f"it slept at {ma} mA")
            model.follow(self.now_ms, model.level, model.rise_ms)
            model.saved()
        for player in self.players:
            player.rested(began_ms)

    def sleep_deeply(self, _model: MixedModel) -> None:
        self.note(f"backlight.deepsleep({_SLEEP_MS})")
        began_ms = self.now_ms
        printed = self.bench.run(self.doing)
        require(not printed, printed)
        self.slept(began_ms)
        self.restarted("hard_reset", began_ms)
        self.hand_over("hard_reset")

    def reboot(self, _model: MixedModel) -> None:
        kind = self.random.choice(("soft_reset", "hard_reset", "power_cycle"))
        if self.models[0].spec.steps_ma:
            self.bench.wait(_TRAIN_MS)
        self.note(f"sim.{kind}()")
        began_ms = self.now_ms
        getattr(self.bench, kind)()
        self.restarted(kind, began_ms)
        self.hand_over(kind)

    def restarted(self, kind: str, began_ms: float) -> None:
        self.counts["resets"] += 1
        for player in self.players:
            player.restarted(kind, began_ms)
        for model in self.models:
            # Only the present level is kept in a register; the other comes from the file.
            model.other_levels |= model.stored_levels[not model.is_night]
            if kind == "power_cycle":
                self.powered_up(model)
            elif kind == "hard_reset" and self.board.starts_dark:
                model.request(self.now_ms, 0)
            model.request(self.now_ms, model.level, model.rise_ms + POLL_MS)
        if kind == "soft_reset":  # which may stretch one pulse
            self.bench.wait(max(model.spec.period_ms for model in self.models))
            self.judged_ns = self.bench.now_ns

    def powered_up(self, model: MixedModel) -> None:
        status = self.status(model)
        level, levels = status["on_level"], model.stored_levels[model.is_night]
        follows_a_signal = "lux" in status or "pwm_duty" in status  # which is judged next
        is_right = follows_a_signal or is_among(level, levels)
        require(is_right, f"it came back at {level}, not one of {levels}")
        may_be_on = {bool(stored[0]) for stored in model.may_be_stored}
        if self.board.starts_dark:
            may_be_on = {False}
        require(status["on"] in may_be_on, f"it came back as {status}")
        model.locked = status["health"] == "locked"
        may_be_locked = {stored[2] for stored in model.may_be_stored}
        require(model.locked in may_be_locked or model.troubled, f"it came back as {status}")
        model.adopt(self.now_ms, status)
        if "lux" in status and status["on"]:  # it fades from the stored level to the room's
            model.follow(self.now_ms, model.level, via=tuple(levels))
            self.ceilings_ma[model.spec.name] = model.ceiling_ma(self.now_ms)
        model.restart(self.now_ms)

    def hand_over(self, kind: str) -> None:
        for player in self.players:
            player.take_over(kind)

    def wait(self, model: MixedModel) -> None:
        steady_at_ms = max(model.steady_at_ms, *(limit.steady_at_ms for limit in model.limits))
        if self.now_ms < steady_at_ms and self.random.random() < 0.4:
            self.bench.wait(min(steady_at_ms - self.now_ms + 0.001, _LONGEST_SETTLING_MS))
        else:
            super().wait(model)

    def judge(self) -> None:
        for model in self.models:
            model.watch_darkness(self.now_ms, self.judged_ns / 1e6)
        super().judge()
        for model in self.models:
            model.judge_status(self.now_ms, self.status(model))
            for limit in model.limits:
                limit.forget(self.judged_ns / 1e6)
