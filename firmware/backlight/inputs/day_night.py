"""A pin that chooses between a level for the day and one for the night."""

from micropython import const

from backlight.dimmer import TOP, to_level, to_position
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.dimmer import Dimmer
    from backlight.group import Group
    from backlight.light import Light

_STEADY_POLLS = const(4)
_FADE_MS = const(500)


class DayNight(Control):
    """It is night while `pin` is active. Whatever level is set stays with the day or the night.

    `night_level` is for the first night. `volts` and `active_low` are as for `Enable`.
    """

    _POLL_MS = 50

    def __init__(
        self,
        light: Light | Group,
        *,
        pin: int,
        night_level: float = 20,
        volts: float = 3.3,
        active_low: bool = False,
    ) -> None:
        super().__init__(light, pin=pin)
        self._require("pin")
        self._refuse_a_second()
        self._night_level = checked("night_level", night_level, 0.01, 100)
        self._line = Line(pin, volts, active_low)
        self._caps = [(dimmer, dimmer.add_cap("restart")) for dimmer in self.dimmers]
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._line.open()
        self._is_night: bool | None = None
        self._polls = 0  # for which the pin has said otherwise
        for dimmer, cap in self._caps:
            if dimmer.is_first_start():  # or else the day's level could flash in the night
                dimmer.set_cap(cap, 0)

    def _poll(self) -> None:
        is_night = self._line.is_active()
        if is_night == self._is_night:
            self._polls = 0
        elif self._is_night is None:
            for dimmer, cap in self._caps:
                self._catch_up(dimmer, is_night)
                dimmer.set_cap(cap, TOP)
            self._is_night = is_night
        elif self._polls < _STEADY_POLLS:
            self._polls += 1
        else:
            for dimmer in self.dimmers:
                level = to_level(dimmer.on_position())
                _switch(dimmer, is_night, level, dimmer.transition_ms or _FADE_MS)
            self._is_night, self._polls = is_night, 0

    def _report(self, status: dict[str, Any]) -> None:
        status["night"] = self._line.is_active() if self._is_night is None else self._is_night

    def _catch_up(self, dimmer: Dimmer, is_night: bool) -> None:
        """The pin may have changed since the state was stored."""
        if not dimmer.day_night:
            dimmer.day_night = False, self._night_level, to_level(dimmer.on_position())
        _switch(dimmer, is_night, dimmer.day_night[2], dimmer.transition_ms)


def _switch(dimmer: Dimmer, is_night: bool, leaving_level: float, ms: int) -> None:
    """It never turns the light on or off."""
    was_night, level, _ = dimmer.day_night  # type: ignore[misc]
    if is_night != was_night:
        dimmer.day_night = is_night, leaving_level, level
        if dimmer.target():
            dimmer.go(to_position("level", level), ms)
        else:
            dimmer.remember(to_position("level", level))
