"""Dims a light that nobody has used for a while, then turns it off."""

from micropython import const

from backlight.dimmer import LEVEL_BITS, TOP, TRANSITION, slowest_start_ms, to_position
from backlight.hal import ticks_diff, ticks_ms
from backlight.inputs import Control
from backlight.part import checked
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light

_LONGEST_S = const(86_400)
_MS_A_LEVEL = const(10)  # how fast it dims a light that has no transition time


class Idle(Control):
    """Both times count from the end of the last use. It is a cap, so the level is kept."""

    POLL_MS = 250
    POLLS_QUICKLY = True

    def __init__(
        self,
        light: Light | Group,
        *,
        dim_s: float,
        off_s: float | None = None,
        dim_level: float = 10,
    ) -> None:
        super().__init__(light)
        if any([sum([isinstance(part, Idle) for part in each.parts]) > 1 for each in self.lights]):
            raise ValueError("this light has an Idle already")
        self._dim_ms = int(1000 * checked("dim_s", dim_s, 1, _LONGEST_S))
        self._off_ms = 0
        if off_s is not None:
            self._off_ms = int(1000 * checked("off_s", off_s, dim_s, _LONGEST_S))
        self._dim_position = to_position("dim_level", dim_level)

    def start(self, _lights: dict[str, Light]) -> None:
        self._uses = -1
        self._cap = self._floor = TOP  # the cap slides down to the floor

    def poll(self) -> None:
        if self._was_used():
            return
        idle_ms = ticks_diff(ticks_ms(), self._used_ms)
        if idle_ms >= self._dim_ms:
            floor = 0 if self._off_ms and idle_ms >= self._off_ms else self._dim_position
            # It only falls, so the tick counter's wrap after days of idling does no harm.
            if floor < self._floor:
                self._slide_to(floor)
            if self._cap != self._floor:
                hurry()

    def poll_quickly(self) -> bool:
        if self._cap == self._floor or self._was_used():
            return False
        left = max(0, 1 - ticks_diff(ticks_ms(), self._slid_ms) / self._slide_ms)
        self._set_cap(self._floor + int(self._height * left))
        return True

    def wake(self) -> bool:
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
