"""Dims a light that nobody has used for a while, then turns it off."""

from micropython import const

from backlight.dimmer import LEVEL_BITS, TOP, TRANSITION, slowest_start_ms, to_position
from backlight.hal import ticks_diff, ticks_ms
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.part import checked
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light

_LONGEST_S = const(86_400)
_MS_A_LEVEL = const(10)  # how fast it dims a light that has no transition time


class Idle(Control):
    """Both times count from the end of the last use. It is a cap, so the level is kept.

    `wake` is a pin from a motion or touch sensor, with `volts` and `active_low` as for `Enable`.
    """

    _POLL_MS = 250
    _POLLS_QUICKLY = True

    def __init__(
        self,
        light: Light | Group,
        *,
        dim_s: float,
        off_s: float | None = None,
        dim_level: float = 10,
        wake: int | None = None,
        volts: float = 3.3,
        active_low: bool = False,
    ) -> None:
        super().__init__(light, wake=wake)
        self._line = None if wake is None else Line(wake, volts, active_low)
        self._refuse_a_second()
        self._dim_ms = int(1000 * checked("dim_s", dim_s, 1, _LONGEST_S))
        self._off_ms = 0
        if off_s is not None:
            self._off_ms = int(1000 * checked("off_s", off_s, dim_s, _LONGEST_S))
        self._dim_position = to_position("dim_level", dim_level)
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._uses = -1
        self._cap = self._floor = TOP  # the cap slides down to the floor
        if self._line:
            self._line.open()
            self._line.listen()

    def _poll(self) -> None:
        if self._is_woken() or self._was_used():
            return
        idle_ms = ticks_diff(ticks_ms(), self._used_ms)
        if idle_ms >= self._dim_ms:
            floor = 0 if self._off_ms and idle_ms >= self._off_ms else self._dim_position
            # It only falls, so the tick counter's wrap after days of idling does no harm.
            if floor < self._floor:
                self._slide_to(floor)
            if self._cap != self._floor:
                hurry()

    def _poll_quickly(self) -> bool:
        if self._cap == self._floor == TOP or self._is_woken():
            return False
        if self._cap == self._floor or self._was_used():
            return False
        left = max(0, 1 - ticks_diff(ticks_ms(), self._slid_ms) / self._slide_ms)
        self._set_cap(self._floor + int(self._height * left))
        return True

    def wake(self) -> bool:
        """Count the time afresh. True if that lifted a light from its dimming."""
        if self._was_used():
            return False
        # A light that is off but lit is showing an effect, at a level that we do not know.
        held_down = [
            dimmer
            for dimmer in self.dimmers
            if dimmer.is_lit() and self._cap < (dimmer.target() or TOP)
        ]
        delay_ms = slowest_start_ms(self.dimmers)
        for dimmer in held_down:
            if not dimmer.motion():
                dimmer.fade(dimmer.target(), dimmer.transition_ms, TRANSITION, delay_ms)
        self._count_afresh()
        return bool(held_down)

    _wake = wake

    def _stop(self) -> None:
        if self._line:
            self._line.close()

    def _is_woken(self) -> bool:
        """By the pin, which keeps the light awake for as long as it is active."""
        line = self._line
        is_woken = bool(line and (line.has_moved() or line.is_active()))
        if is_woken:
            self.wake()
        return is_woken

    def _was_used(self) -> bool:
        """Since the last look. Using one light of a group wakes them all."""
        total = 0
        for dimmer in self.dimmers:
            if dimmer.is_in_use():
                total = -1
                break
            total += dimmer.uses()
        if total == self._uses >= 0:
            return False
        self._uses = total
        self._count_afresh()
        return True

    def _count_afresh(self) -> None:
        self._used_ms = ticks_ms()
        self._floor = TOP
        if self._cap != TOP:
            self._set_cap(TOP)

    def _slide_to(self, floor: int) -> None:
        self._height = max(0, max([dimmer.shown() for dimmer in self.dimmers]) - floor)
        transition_ms = max([dimmer.transition_ms for dimmer in self.dimmers])
        self._slide_ms = transition_ms or (self._height * _MS_A_LEVEL >> LEVEL_BITS) + 1
        self._slid_ms = ticks_ms()
        self._floor = floor

    def _set_cap(self, position: int) -> None:
        self._cap = position
        for dimmer in self.dimmers:
            dimmer.doze(position)
