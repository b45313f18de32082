"""What holds a light below its request: an enable pin, heat, idleness and the supply."""

from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from soak_calls import Weights
from soak_limits import DIM_LEVEL, DIM_MS, OFF_MS, POLL_MS
from soak_mixed_model import MixedModel
from soak_model import require
from soak_player import Player

if TYPE_CHECKING:
    from soak_mixed import MixedSoak

_CUT_MS = 2  # from an edge to the chip's pins
_ENABLE_RETURNS_MS = 20, 40
_SENSOR_MS = 250
_START_C, _END_C, _HOT_LEVEL, _HYSTERESIS_C, _NOISE_C = 60, 80, 10, 2, 2
_DIVIDER_MS = 50
_STEADY_MS, _LONGEST_WAIT_MS = 100, 6400  # before a supply that has returned is used
_COLLAPSE_MS = 250  # a loss this soon doubles that wait
_LOW_MS, _LOW_LEVEL = 500, 10


class Enable(Player):
    NAME = "enable"
    LINES = "from backlight.inputs.enable import Enable\nenable = Enable(a, pin=21)"

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.limit = self.model.add_limit("enable")
        self.is_active = True

    def weights(self) -> Weights:
        return {self.change: 50, self.chatter: 15, self.change_in_a_sleep: 4}

    def drive(self) -> None:
        self.work("set_active", self.is_active)

    def flip(self) -> None:
        self.is_active = not self.is_active
        self.drive()
        self.expect()

    def expect(self) -> None:
        if self.is_active:
            soonest_ms, latest_ms = _ENABLE_RETURNS_MS
            within_ms = latest_ms + POLL_MS + self.model.rise_ms
            self.limit.move(self.now_ms, 100, 100, within_ms, soonest_ms - 1)
        else:
            self.limit.move(self.now_ms, 0, 0, _CUT_MS + self.soak.board.turn_off_ms)

    def change(self, _model: MixedModel) -> None:
        if not self.is_active or self.random.random() < 0.4:  # so that it is mostly active
            self.flip()

    def chatter(self, _model: MixedModel) -> None:
        for _ in range(self.random.choice((2, 4))):
            self.flip()
            self.bench.wait(self.random.choice((0.1, 3, 15, 30, 60)))
            self.soak.judge()

    def change_in_a_sleep(self, model: MixedModel) -> None:
        self.soak.sleep(model, meanwhile=self.flip)

    def rested(self, _began_ms: float) -> None:
        if self.is_active:
            self.limit.blur(self.now_ms, self.now_ms + POLL_MS + self.model.rise_ms, 0)

    def restarted(self, _kind: str, began_ms: float) -> None:
        self.rested(began_ms)


class LateEnable(Enable):
    """It is made at the prompt, and a reset ends it."""

    LINES = ""
    _GPIO = 21
    _exists = False

    def drive(self) -> None:
        self.soak.note(f"sim.circuit.force({self._GPIO}, {self.is_active})")
        self.bench.circuit.force(self._GPIO, self.is_active)

    def flip(self) -> None:
        if self._exists:
            super().flip()
            return
        self.is_active = self.random.random() < 0.5
        self.drive()
        self.soak.make_late("enable", "Enable", f"pin={self._GPIO}")
        self._exists = True
        self.expect()
        self.rested(self.now_ms)

    def change_in_a_sleep(self, model: MixedModel) -> None:
        if self._exists:
            super().change_in_a_sleep(model)

    def restarted(self, _kind: str, began_ms: float) -> None:
        self._exists, self.is_active = False, True
        self.limit.move(began_ms, 100, 100, self.now_ms - began_ms + self.model.rise_ms)


class TemperatureCap(Player):
    NAME = "heat"
    LINES = f"""from backlight.inputs.temperature import NTC, TemperatureCap
heat = TemperatureCap(a, sensor=NTC(adc=28), start_c={_START_C}, end_c={_END_C})"""

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.limit = self.model.add_limit("temperature")
        self.control.noise_v = 0.002
        self._within_ms = _SENSOR_MS + POLL_MS + self.model.rise_ms

    def weights(self) -> Weights:
        return {self.change: 30}

    def change(self, _model: MixedModel) -> None:
        celsius = self.random.choice((25, 25, 25, 66, 72, 95))
        self.work("set_celsius", celsius)
        low = _heat_level(celsius + _HYSTERESIS_C + _NOISE_C)
        self.limit.move(self.now_ms, low, _heat_level(celsius - _NOISE_C), self._within_ms)

    def rested(self, began_ms: float) -> None:
        for level in self.limit.bounds(began_ms):
            self.limit.blur(began_ms, self.now_ms + self._within_ms, level)


def _heat_level(celsius: float) -> float:
    share = min(max((celsius - _START_C) / (_END_C - _START_C), 0), 1)
    return 100 - share * (100 - _HOT_LEVEL)


class Idle(Player):
    NAME = "idle"
    LINES = f"""from backlight.inputs.idle import Idle
idle = Idle(a, dim_s={DIM_MS / 1000}, off_s={OFF_MS / 1000}, dim_level={DIM_LEVEL}, wake=14)"""

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.idleness = self.model.idleness
        self.model.limits.append(self.idleness)

    def weights(self) -> Weights:
        return {self.leave: 40, self.step_when_dimmed: 15, self.wake: 10, self.move_past: 15}

    def leave(self, _model: MixedModel) -> None:
        unused_ms = self.random.choice((DIM_MS, OFF_MS)) + self.random.choice((0, 400, 1800, 1800))
        self.soak.note(f"sim.wait({unused_ms})")
        self.bench.wait(unused_ms)

    def step_when_dimmed(self, _model: MixedModel) -> None:
        self.soak.expect(self.model, "set(80)", 80)
        self.soak.note(f"sim.wait({(DIM_MS + OFF_MS) / 2})")
        self.bench.wait((DIM_MS + OFF_MS) / 2)
        self.soak.judge()
        self.random.choice(self.soak.relative_steps)(self.model)

    def wake(self, _model: MixedModel) -> None:
        low, high = self.idleness.bounds(self.now_ms)
        self.soak.note("idle.wake()")
        if self.bench.eval("idle.wake()"):
            require(low < 100, "it says that the light had been dimmed")
        else:
            require(high >= self.model.level, "it says that the light had not been dimmed")
        self.idleness.use(self.now_ms, self.now_ms)

    def move_past(self, _model: MixedModel) -> None:
        began_ms, active_ms = self.now_ms, self.random.choice((5, 100, DIM_MS + 500))
        self.work("pulse", active_ms)
        self.bench.wait(active_ms)
        self.idleness.use(max(began_ms, self.now_ms - POLL_MS), self.now_ms)

    def rested(self, _began_ms: float) -> None:
        self.idleness.maybe_use(self.now_ms)  # the manual does not say whether a sleep counts

    def restarted(self, _kind: str, began_ms: float) -> None:
        self.idleness.use(began_ms, self.now_ms)


class _Volts(NamedTuple):
    """Each is clear of the thresholds and their hysteresis."""

    ok: float
    weak: float  # until the light's own load pulls it down
    low: float
    missing: float  # although the chip would still work
    high: float


class Supply(Player):
    """A 12 V supply with a divider."""

    NAME = "supply"
    LINES = """from backlight.inputs.supply import Supply
supply = Supply(a, adc=26, r_top=68_000, r_bottom=10_000, on_v=7.5, low_v=9.5, high_v=16)"""
    _VOLTS = _Volts(ok=13, weak=10.2, low=8.5, missing=6.5, high=18)
    _DIPS_MS: tuple[float, ...] = (200, 400)  # a divider can miss a shorter one
    _LOSS_MS = _DIVIDER_MS + POLL_MS

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.limits = [model.add_limit("supply") for model in soak.models]
        self.batteries = [model.add_limit("battery") for model in soak.models]
        self.control.noise_v = 0.002
        self.control.set_v(self._VOLTS.ok)
        self._volts = self._VOLTS.ok
        self._back_ms = 0.0  # by when the lights are surely on it again
        self._wait_ms = _STEADY_MS
        for battery in self.batteries:  # the bench's own supply, at the start, may count as low
            battery.blur(0, self.now_ms + _LOW_MS + 2 * POLL_MS + self.model.rise_ms, _LOW_LEVEL)

    def weights(self) -> Weights:
        return {self.change: 40, self.dip: 20, self.sag: 5}

    def change(self, _model: MixedModel) -> None:
        volts = self._VOLTS
        if self._volts == volts.ok and self.random.random() < 0.6:
            self._set(self.random.choice((0, volts.missing, volts.low, volts.low, volts.high)))
            self.bench.wait(self._DIPS_MS[0])
        elif self._volts != volts.ok:
            self._set(volts.ok)

    def dip(self, _model: MixedModel) -> None:
        before = self._volts
        self._set(self.random.choice((0, self._VOLTS.missing)))
        self.bench.wait(self.random.choice(self._DIPS_MS))
        self.soak.judge()
        self._set(before)

    def sag(self, _model: MixedModel) -> None:
        """A battery that the light pulls below `low_v` must not make it pump."""
        self._set(self._VOLTS.ok)
        self.soak.expect(self.model, "set(100)", 100)
        self.work("set_v", self._VOLTS.weak, 2)
        for battery in self.batteries:
            battery.move(self.now_ms, _LOW_LEVEL, 100, 0)
        states = []
        for _ in range(40):
            self.soak.expect(self.model, "on()", 100)  # or Idle would take the load off
            self.bench.wait(250)
            states.append(self.soak.status(self.model)["supply"])
        falls = list(pairwise(states)).count(("ok", "low"))
        require(falls <= 3, f"the battery was found low {falls} times")
        self.soak.judge()
        self._set(self._VOLTS.ok)

    def repaired(self) -> None:
        self._set(self._VOLTS.ok)

    def _is_usable(self, volts: float) -> bool:
        return self._VOLTS.missing < volts < self._VOLTS.high

    def _set(self, volts: float) -> None:
        was_usable, self._volts = self._is_usable(self._volts), volts
        self.work("set_v", volts, 0)
        now_ms, rise_ms = self.now_ms, self.model.rise_ms
        if was_usable and not self._is_usable(volts):
            has_lasted = now_ms > self._back_ms + _COLLAPSE_MS
            self._wait_ms = _STEADY_MS if has_lasted else min(2 * self._wait_ms, _LONGEST_WAIT_MS)
            self.model.lose_supply(now_ms)
        loss_ms = _DIVIDER_MS + POLL_MS if volts == self._VOLTS.high else self._LOSS_MS
        for limit, battery in zip(self.limits, self.batteries, strict=True):
            if not self._is_usable(volts):
                limit.move(now_ms, 0, 0, loss_ms + self.soak.board.turn_off_ms)
            elif not was_usable:
                within_ms = self._wait_ms + _DIVIDER_MS + POLL_MS + rise_ms
                limit.move(now_ms, 100, 100, within_ms, _STEADY_MS - _DIVIDER_MS)
                self._back_ms = now_ms + within_ms
            within_ms = _LOW_MS + _DIVIDER_MS + POLL_MS + rise_ms
            if volts == self._VOLTS.low:
                battery.move(now_ms, _LOW_LEVEL, _LOW_LEVEL, within_ms)
            elif volts > self._VOLTS.low:
                battery.move(now_ms, 100, 100, within_ms)
            else:  # the manual does not say what a missing supply does to the battery's cap
                battery.move(now_ms, _LOW_LEVEL, 100, within_ms)

    def rested(self, began_ms: float) -> None:
        until_ms = self.now_ms + _DIVIDER_MS + POLL_MS + self.model.rise_ms
        self._back_ms = until_ms + self._wait_ms
        for limit, battery in zip(self.limits, self.batteries, strict=True):
            limit.blur(began_ms, self._back_ms, 0)
            for level in battery.bounds(began_ms):
                battery.blur(began_ms, until_ms + _LOW_MS, level)

    def restarted(self, _kind: str, began_ms: float) -> None:
        self._wait_ms = _STEADY_MS
        self.rested(began_ms)
        if self._is_usable(self._volts):  # a start does not wait for it to be steady
            for limit in self.limits:
                limit.blur(began_ms, self.now_ms + _STEADY_MS, 100)
        for battery in self.batteries:  # the half second is counted afresh
            battery.blur(began_ms, self.now_ms + _LOW_MS + 2 * POLL_MS + self.model.fall_ms, 100)


class SupplyWithGood(Supply):
    """The same with a power-good pin, which catches any dip."""

    LINES = Supply.LINES.replace("adc=26", "good=15, adc=26")
    _DIPS_MS = (1, 10, 60, 200)
    _LOSS_MS = _CUT_MS


class Cell(SupplyWithGood):
    """One lithium cell, which is also the Pico's VSYS."""

    LINES = """from backlight.inputs.supply import Supply
supply = Supply(a, good=15, adc=29, on_v=3.3, low_v=3.7, high_v=5)"""
    _VOLTS = _Volts(ok=4.5, weak=3.92, low=3.55, missing=3.05, high=5.4)
