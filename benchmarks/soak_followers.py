"""The signals that set the request by themselves: a PWM input, day and night, and the room."""

from typing import TYPE_CHECKING

from soak_calls import Weights
from soak_limits import POLL_MS
from soak_mixed_model import MixedModel, is_among
from soak_model import require
from soak_player import Player

if TYPE_CHECKING:
    from soak_mixed import MixedSoak

_FOLLOWS_MS = 150
_NIGHT_STEADY_MS, _NIGHT_FADE_MS, _FIRST_NIGHT_LEVEL = 250, 500, 20
_ROOM_LEVELS = {20: 20, 400: 50, 1600: 80}  # by lux, each on a flat part of the curve
_ROOM_NOTICED_MS, _ROOM_FADE_MS = 2200, 1000
_DIMMEST = 1  # percent, or less


class PwmInput(Player):
    NAME = "dimming"
    LINES = "from backlight.inputs.pwm_input import PwmInput\ndimming = PwmInput(a, pin=13)"
    _duty = 0

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.limit = self.model.add_limit("pwm_input")
        self.limit.move(self.now_ms, 0, 0, 0)
        self.model.may_be_stored = {(100, 100, False)}  # with nothing stored, the light starts on

    def weights(self) -> Weights:
        return {self.change: 50}

    def change(self, _model: MixedModel) -> None:
        self._duty = self.random.choice([d for d in (0, 3, 20, 45, 80, 100) if d != self._duty])
        self.work("set_duty", self._duty, self.random.choice((100, 200)))
        if self._duty:
            self.limit.move(self.now_ms, 100, 100, _FOLLOWS_MS + self.model.rise_ms)
        else:
            self.limit.move(self.now_ms, 0, 0, _FOLLOWS_MS + self.soak.board.turn_off_ms)
        self._follow()

    def rested(self, began_ms: float) -> None:
        self.restarted("sleep", began_ms)

    def woken(self) -> None:
        self._follow()

    def restarted(self, _kind: str, began_ms: float) -> None:
        self.limit.blur(began_ms, self.now_ms + _FOLLOWS_MS + self.model.rise_ms, 0)

    def take_over(self, _kind: str) -> None:
        self._follow()

    def _follow(self) -> None:
        model, spec = self.model, self.model.spec
        self.bench.wait(_FOLLOWS_MS + POLL_MS + spec.transition_ms)
        status = self.soak.status(model)
        require(status["on"] == bool(model.level), "it turned the light on or off")
        if self._duty:
            level = status["on_level"]
            low, high = spec.bounds_ma(spec.ideal_ma(level))
            least, most = spec.bounds_ma(spec.full_ma * self._duty / 100)
            require(low <= most and least <= high, f"level {level} is not {self._duty} % duty")
            model.adopt(self.now_ms, status, spec.transition_ms)


class DayNight(Player):
    NAME = "night"
    LINES = "from backlight.inputs.day_night import DayNight\nnight = DayNight(a, pin=3)"

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.model.other_levels = {_FIRST_NIGHT_LEVEL}
        self.model.stored_levels[True] = {_FIRST_NIGHT_LEVEL}

    def weights(self) -> Weights:
        return {self.turn: 40, self.glitch: 10, self.turn_at_a_reset: 4}

    def glitch(self, _model: MixedModel) -> None:
        self.work("pulse", 100, not self.model.is_night)
        self.bench.wait(100 + POLL_MS)

    def turn(self, _model: MixedModel) -> None:
        self.work("set_active", not self.model.is_night)
        self._follow()

    def turn_at_a_reset(self, _model: MixedModel) -> None:
        self.soak.save(self.model)
        self.work("set_active", not self.model.is_night)
        self.soak.note("sim.hard_reset()")
        began_ms = self.now_ms
        self.bench.hard_reset()
        self.soak.restarted("hard_reset", began_ms)
        self._follow(is_overruled="pwm_duty" in self.soak.status(self.model))
        self.soak.hand_over("hard_reset")

    def _follow(self, is_overruled: bool = False) -> None:
        model = self.model
        self.bench.wait(_NIGHT_STEADY_MS + POLL_MS)
        status = self.soak.status(model)
        level, levels = status["on_level"], model.other_levels
        require(status["night"] != model.is_night, "it did not notice")
        if not is_overruled:  # as by a PWM input's first reading
            require(is_among(level, levels), f"it went to {level}, not one of {levels}")
        require(status["on"] == bool(model.level), "it turned the light on or off")
        model.is_night, model.other_levels = not model.is_night, {model.on_level}
        model.adopt(self.now_ms, status, model.spec.transition_ms or _NIGHT_FADE_MS)


class AutoBrightness(Player):
    NAME = "ambient"
    LINES = """from backlight.inputs.ambient import AutoBrightness, LightSensor
curve = ((0, 20), (100, 20), (150, 50), (600, 50), (1100, 80), (2000, 80))
sensor = LightSensor(adc=27, full_scale_lux=2000)
ambient = AutoBrightness(a, sensor=sensor, curve=curve, brighten_s=0.5, darken_s=0.5)"""
    _room_level = 50  # the emulated sensor begins at 200 lux
    _offset = 0.0

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        self.control.noise_v = 0.001  # more would pass for a change in a dark room

    def weights(self) -> Weights:
        return {self.change: 20}

    def change(self, _model: MixedModel) -> None:
        self.bench.wait(2 * POLL_MS)  # for a change by hand to be noticed in the old room
        # A level at either end may be the old offset cut short, or have been set by hand.
        offsets = {self.model.on_level - self._room_level}
        if not _DIMMEST < self.model.on_level < 100:
            offsets.add(self._offset)
        lux = self.random.choice([k for k, v in _ROOM_LEVELS.items() if v != self._room_level])
        self._room_level = _ROOM_LEVELS[lux]
        self.work("set_lux", lux)
        self._follow(offsets)

    def take_over(self, _kind: str) -> None:
        self._follow({0})

    def _follow(self, offsets: set[float]) -> None:
        model = self.model
        self.bench.wait(_ROOM_NOTICED_MS)
        status = self.soak.status(model)
        levels = {min(max(self._room_level + offset, 0), 100) for offset in offsets}
        is_right = any(abs(status["on_level"] - level) <= _DIMMEST for level in levels)
        require(is_right, f"it went to {status['on_level']}, not one of {levels}")
        require(status["on"] == bool(model.level), "it turned the light on or off")
        self._offset = status["offset"]
        model.adopt(self.now_ms, status, model.spec.transition_ms or _ROOM_FADE_MS)
