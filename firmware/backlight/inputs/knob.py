"""A potentiometer across 3.3 V, with its wiper on an ADC pin."""

from micropython import const

from backlight.hal.adc import FULL_SCALE, AnalogInput
from backlight.inputs import Control
from backlight.inputs.sensor import checked_adc

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Light

# In ADC counts, of which 655 are 1 % of the travel.
_END_ZONE = const(1300)  # no pot and no ADC quite reaches its rails
_TO_TAKE_OVER = const(1300)
_TO_FOLLOW = const(400)
_RESTING_POLLS = const(20)  # still for this long, it has to take over again


class Knob(Control):
    """Sets the level only while it is being turned, so it never undoes a call."""

    POLL_MS = 50

    def __init__(self, light: Light, *, adc: int) -> None:
        super().__init__(light, adc=checked_adc(adc))

    def start(self, _lights: dict[str, Light]) -> None:
        self._input = AnalogInput(self.pins["adc"])
        self._counts = self._input.read()
        self._still_polls = _RESTING_POLLS

    def poll(self) -> None:
        counts = self._input.read()
        turning = self._still_polls < _RESTING_POLLS
        if abs(counts - self._counts) < (_TO_FOLLOW if turning else _TO_TAKE_OVER):
            self._still_polls += turning
            return
        self._counts = counts
        self._still_polls = 0
        level = (
            100 * (counts - _END_ZONE - _TO_FOLLOW) / (FULL_SCALE - 2 * (_END_ZONE + _TO_FOLLOW))
        )
        self.light.fade(max(0, min(100, round(level))), 2 * self.POLL_MS)
