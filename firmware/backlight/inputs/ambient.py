"""Automatic brightness from the light in the room."""

from micropython import const

from backlight.dimmer import AUTOMATIC, starting_ms, to_level, to_position
from backlight.hal.adc import FULL_SCALE
from backlight.hal.mains_average import WINDOW_MS, MainsAverage
from backlight.inputs import checked_adc
from backlight.inputs.sensor import SensorControl
from backlight.part import Part, checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from backlight.dimmer import Dimmer
    from backlight.group import Group
    from backlight.light import Light

_BRIGHTER = 1.1
_DARKER = 0.8
_NOISE_LUX = const(2)  # in the dark a ratio is no hysteresis
_FADE_MS = const(1000)
_LOWEST_LEVEL = const(1)  # it never turns the light off
_SHORTED_COUNTS = const(65_200)


def _length(items: Any) -> int:
    return len(items) if type(items) in (list, tuple) else 0


class LightSensor(Part):
    """A phototransistor from 3.3 V into a resistor: volts in proportion to lux.

    Open, it reads as darkness. At the top rail it is shorted or blinded, which look the same.
    """

    def __init__(self, *, adc: int, full_scale_lux: float) -> None:
        super().__init__(adc=checked_adc(adc))
        self._lux_a_count = checked("full_scale_lux", full_scale_lux, 1, 200_000) / FULL_SCALE
        self._input = MainsAverage(adc)

    def __call__(self) -> float:
        counts = self._input.read()
        if counts > _SHORTED_COUNTS:
            raise OSError(f"GP{self.pins['adc']} is at 3.3 V: shorted, or over full scale")
        return counts * self._lux_a_count

    def _stop(self) -> None:
        self._input.stop()

    _suspend = _stop  # the next reading starts it again


class AutoBrightness(SensorControl):
    """Follows `curve`, a rising list of (lux, level). A manual change shifts the whole curve.

    While the sensor is failing, the level stays where it is.
    """

    _QUANTITY = "lux"
    _RANGE = (0, 1_000_000)

    def __init__(
        self,
        light: Light | Group,
        *,
        sensor: Callable[[], float],
        curve: Sequence[tuple[float, float]] = ((0, 15), (50, 35), (300, 65), (1000, 100)),
        brighten_s: float = 4,
        darken_s: float = 8,
    ) -> None:
        super().__init__(light, sensor)
        if _length(curve) < 2 or any(_length(pair) != 2 for pair in curve):
            raise ValueError(f"curve is {curve!r}; it must be two or more (lux, level) pairs")
        lowest_lux = 0.0
        for lux, level in curve:
            lowest_lux = checked("curve lux", lux, lowest_lux, self._RANGE[1]) + 0.1
            checked("curve level", level, 0, 100)
        self._curve = curve
        # A LightSensor's reading takes its whole window to follow a change.
        least_ms = WINDOW_MS if isinstance(sensor, LightSensor) else 0
        self._brighten_polls, self._darken_polls = [
            int(max(least_ms, 1000 * checked(name, seconds, 0, 3600))) // self._POLL_MS
            for name, seconds in (("brighten_s", brighten_s), ("darken_s", darken_s))
        ]
        self._is_paused = False
        self._join()

    def pause(self) -> None:
        """Leave the level alone, and learn nothing from changes to it, until `resume`."""
        self._is_paused = True

    def resume(self) -> None:
        """Go to the level for the light in the room, and follow it again."""
        if self._is_paused:
            self._lux: float | None = None  # the reading that the levels are based on
            self._is_paused = False

    def _start(self, _lights: dict[str, Light]) -> None:
        self._lux = None
        self._polls = 0  # for which it has been brighter, or if negative darker
        self._followers = [_Follower(dimmer) for dimmer in self.dimmers]

    def _poll(self) -> None:
        lux = self._read()
        if self._is_paused:
            return
        if self._lux is not None:
            for follower in self._followers:
                if follower.dimmer.on_position() != follower.position:
                    follower.learn(self._level)
        if lux is None or (self._lux is not None and self._darker_lux <= lux <= self._brighter_lux):
            self._polls = 0
        else:
            self._track(lux)
        for follower in self._followers:
            # It waits for the user's own fade or effect.
            if follower.is_behind and not follower.dimmer.motion():
                follower.follow(self._level)

    def _report(self, status: dict[str, Any]) -> None:
        super()._report(status)
        status["offset"] = self._followers[0].offset
        status["auto_paused"] = self._is_paused

    def _track(self, lux: float) -> None:
        """Adopt a reading once it has stayed outside the hysteresis for long enough."""
        if self._lux is not None:
            self._polls = max(self._polls, 0) + 1 if lux > self._lux else min(self._polls, 0) - 1
            if -self._darken_polls <= self._polls <= self._brighten_polls:
                return
        self._level: float = self._level_at(lux)
        self._brighter_lux: float = lux * _BRIGHTER + _NOISE_LUX
        self._darker_lux: float = lux * _DARKER - _NOISE_LUX
        self._lux = lux
        self._polls = 0
        for follower in self._followers:
            follower.position, follower.is_behind = follower.dimmer.on_position(), True

    def _level_at(self, lux: float) -> float:
        below_lux, below_level = self._curve[0]
        if lux <= below_lux:
            return below_level
        for above_lux, above_level in self._curve[1:]:
            if lux < above_lux:
                rise = (lux - below_lux) / (above_lux - below_lux)
                return below_level + (above_level - below_level) * rise
            below_lux, below_level = above_lux, above_level
        return below_level


class _Follower:
    """One light, which keeps its own distance from the curve."""

    def __init__(self, dimmer: Dimmer) -> None:
        self.dimmer = dimmer
        self.offset = 0.0
        self.position = 0  # the last one that was set from here, or accepted from the user
        self.is_behind = False

    def learn(self, curve_level: float) -> None:
        self.position, self.is_behind = self.dimmer.on_position(), False
        self.offset = to_level(self.position) - curve_level

    def follow(self, curve_level: float) -> None:
        dimmer = self.dimmer
        level = max(_LOWEST_LEVEL, min(100, curve_level + self.offset))
        self.position, self.is_behind = to_position("level", round(level)), False
        if dimmer.target():
            ms = dimmer.transition_ms or _FADE_MS
            dimmer.fade(self.position, ms, AUTOMATIC, starting_ms(dimmer.state))
        else:
            dimmer.remember(self.position)
