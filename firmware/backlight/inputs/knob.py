"""A potentiometer across 3.3 V, with its wiper on an ADC pin."""

from micropython import const

from backlight.dimmer import LEVEL_BITS, TRANSITION, slowest_start_ms
from backlight.hal.adc import FULL_SCALE, REFERENCE_VOLTS, AnalogInput
from backlight.inputs import Control, checked_adc
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light

_LEAST_TRAVEL_V = 0.5

# In ADC counts of a whole travel, of which 655 are 1 %.
_END_ZONE = const(1700)  # no pot and no ADC quite reaches its rails
_TO_TAKE_OVER = const(1300)
_TO_FOLLOW = const(400)

_FOLLOWING_POLLS = const(20)  # still for this long, it has to take over again
_GLIDE_MS = const(100)  # hides the steps from poll to poll


class Knob(Control):
    """Sets the level only while it is being turned, so it never undoes a call.

    `ends_v` are the wiper's volts at the dim end and at the bright end.
    """

    _POLL_MS = 50

    def __init__(
        self, light: Light | Group, *, adc: int, ends_v: tuple[float, float] = (0, REFERENCE_VOLTS)
    ) -> None:
        super().__init__(light, adc=checked_adc(adc))
        if type(ends_v) not in (tuple, list) or len(ends_v) != 2:
            raise TypeError(f"ends_v is {ends_v!r}; it must be two voltages, such as (0.5, 2.8)")
        dim_v, bright_v = [checked("ends_v", end_v, 0, REFERENCE_VOLTS) for end_v in ends_v]
        if abs(bright_v - dim_v) < _LEAST_TRAVEL_V:
            raise ValueError(
                f"ends_v is {ends_v!r}; they must be {_LEAST_TRAVEL_V} V apart or more"
            )
        travel = (bright_v - dim_v) / REFERENCE_VOLTS
        self._off_counts = dim_v / REFERENCE_VOLTS * FULL_SCALE + travel * _END_ZONE
        self._counts_a_level = travel * (FULL_SCALE - 2 * _END_ZONE) / 100
        self._to_take_over = int(abs(travel) * _TO_TAKE_OVER)
        self._to_follow = int(abs(travel) * _TO_FOLLOW)
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._input = AnalogInput(self.pins["adc"])
        self._counts = self._measure()[0]
        self._following_polls = 0
        self._left_at: list[int] = []

    def _poll(self) -> None:
        """At rest, one sample is enough to see that there is nothing to measure."""
        moved = self._input.convert() - self._counts
        if self._following_polls or moved >= self._to_take_over or -moved >= self._to_take_over:
            self._follow()

    def _follow(self) -> None:
        if self._following_polls:
            # Once anything else has set the level, the knob has to take over again.
            is_ours = self._targets() == self._left_at
            self._following_polls = self._following_polls - 1 if is_ours else 0
        counts, noise = self._measure()
        least = self._to_follow if self._following_polls else self._to_take_over
        if abs(counts - self._counts) >= least + noise:
            self._counts = counts
            self._following_polls = _FOLLOWING_POLLS
            level = round((counts - self._off_counts) / self._counts_a_level)
            self._go(max(0, min(100, level)) << LEVEL_BITS)
            self._left_at = self._targets()

    def _measure(self) -> tuple[int, int]:
        """The position, and how far its samples disagree: several times the error of their mean."""
        means = [self._input.read(16) for _ in range(4)]
        return sum(means) // 4, max(means) - min(means)

    def _go(self, position: int) -> None:
        delay_ms = slowest_start_ms(self.dimmers)
        for dimmer in self.dimmers:
            ms = dimmer.transition_ms or _GLIDE_MS
            if position < dimmer.target():
                dimmer.descend(dimmer.target(), position, ms, delay_ms)
            else:
                dimmer.fade(position, ms, TRANSITION, delay_ms)
