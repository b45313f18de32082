"""A potentiometer across 3.3 V, with its wiper on an ADC pin."""

from micropython import const

from backlight.dimmer import LEVEL_BITS, TRANSITION, slowest_start_ms
from backlight.hal.adc import FULL_SCALE, AnalogInput
from backlight.inputs import Control, checked_adc

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light

# In ADC counts, of which 655 are 1 % of the travel.
_END_ZONE = const(1700)  # no pot and no ADC quite reaches its rails
_TO_TAKE_OVER = const(1300)
_TO_FOLLOW = const(400)

_FOLLOWING_POLLS = const(20)  # still for this long, it has to take over again
_GLIDE_MS = const(100)  # hides the steps from poll to poll


class Knob(Control):
    """Sets the level only while it is being turned, so it never undoes a call."""

    POLL_MS = 50

    def __init__(self, light: Light | Group, *, adc: int) -> None:
        super().__init__(light, adc=checked_adc(adc))

    def start(self, _lights: dict[str, Light]) -> None:
        self._input = AnalogInput(self.pins["adc"])
        self._counts = self._measure()[0]
        self._following_polls = 0
        self._left_at: list[int] = []

    def poll(self) -> None:
        """At rest, one sample is enough to see that there is nothing to measure."""
        moved = self._input.convert() - self._counts
        if self._following_polls or moved >= _TO_TAKE_OVER or moved <= -_TO_TAKE_OVER:
            self._follow()

    def _follow(self) -> None:
        if self._following_polls:
            # Once anything else has set the level, the knob has to take over again.
            is_ours = self.targets() == self._left_at
            self._following_polls = self._following_polls - 1 if is_ours else 0
        counts, noise = self._measure()
        least = _TO_FOLLOW if self._following_polls else _TO_TAKE_OVER
        if abs(counts - self._counts) >= least + noise:
            self._counts = counts
            self._following_polls = _FOLLOWING_POLLS
            level = round(100 * (counts - _END_ZONE) / (FULL_SCALE - 2 * _END_ZONE))
            self._go(max(0, min(100, level)) << LEVEL_BITS)
            self._left_at = self.targets()

    def _measure(self) -> tuple[int, int]:
        """The position, and how far its samples disagree: several times the error of their mean."""
        means = [self._input.read(16) for _ in range(4)]
        return sum(means) // 4, max(means) - min(means)

    def _go(self, position: int) -> None:
        delay_ms = slowest_start_ms(self.dimmers)

        def glide(to: int) -> None:
            dimmer.fade(to, dimmer.transition_ms or _GLIDE_MS, TRANSITION, delay_ms)

        for dimmer in self.dimmers:
            if position < dimmer.target():
                dimmer.descend(dimmer.target(), position, glide)
            else:
                glide(position)
