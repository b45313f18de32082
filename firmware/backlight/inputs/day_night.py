"""A pin that chooses between a level for the day and one for the night."""

from micropython import const

from backlight.dimmer import AUTOMATIC, FADE, TOP, starting_ms, to_level, to_position
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.part import checked, running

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
        checked("night_level", night_level, 0.01, 100)
        self._night_level = to_level(to_position("night_level", night_level))
        self._line = Line(pin, volts, active_low)
        self._caps = [(dimmer, dimmer.add_cap("restart")) for dimmer in self.dimmers]
        for light in self.lights:
            if light not in running:  # one that is made late would miss the recall after a reset
                light.dimmer.retains_night = True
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
        elif not any([dimmer.motion() > FADE for dimmer in self.dimmers]):  # it may be an alarm
            for dimmer in self.dimmers:
                ms = 0 if dimmer.is_resting else dimmer.transition_ms or _FADE_MS
                _switch(dimmer, is_night, dimmer.day_night[1], to_level(dimmer.on_position()), ms)
            self._is_night, self._polls = is_night, 0

    def _report(self, status: dict[str, Any]) -> None:
        status["night"] = self._line.is_active() if self._is_night is None else self._is_night

    def _suspend(self) -> None:
        self._polls = _STEADY_POLLS  # so that the light wakes at the right level

    def _catch_up(self, dimmer: Dimmer, is_night: bool) -> None:
        """The pin may have changed since the file was written, and so may the light's level."""
        was_night, other_level, stored_level = dimmer.day_night
        levels = {was_night: stored_level, not was_night: other_level or self._night_level}
        level = to_level(dimmer.on_position())
        if dimmer.retains_night:
            levels[dimmer.is_night] = level
        elif level != levels[not was_night]:  # or else it has switched since
            levels[was_night] = level
        _switch(dimmer, is_night, levels[is_night], levels[not is_night], dimmer.transition_ms)


def _switch(dimmer: Dimmer, is_night: bool, level: float, other_level: float, ms: int) -> None:
    """It is no use of the light, and never turns it on or off."""
    if (is_night, other_level, level) != dimmer.day_night:
        dimmer.day_night = is_night, other_level, level
        dimmer.news += 1
    dimmer.note_night(is_night)
    if level == to_level(dimmer.on_position()):
        return
    position = to_position("level", level)
    if not dimmer.target():
        dimmer.remember(position)
    elif ms:
        dimmer.fade(position, ms, AUTOMATIC, starting_ms(dimmer.state))
    else:
        dimmer.move(position, AUTOMATIC, 0, position, position, position, 0, 0, 0)
