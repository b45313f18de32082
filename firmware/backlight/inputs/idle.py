"""Dims a light that nobody has used for a while, then turns it off."""

from micropython import const

from backlight.curve import LEVEL_BITS, TOP, to_position
from backlight.hal import ticks_diff, ticks_ms
from backlight.inputs import Control
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Light

_LONGEST_S = const(86_400)


class Idle(Control):
    """Both times count from the last call or control. It is a cap, so the level is kept."""

    def __init__(
        self, light: Light, *, dim_s: float, off_s: float | None = None, dim_level: float = 10
    ) -> None:
        super().__init__(light)
        if light.output.on_request:
            raise ValueError("this light has an Idle already")
        self._dim_ms = int(1000 * checked("dim_s", dim_s, 1, _LONGEST_S))
        self._off_ms = 0
        if off_s is not None:
            self._off_ms = int(1000 * checked("off_s", off_s, dim_s, _LONGEST_S))
        self._dim_position = to_position("dim_level", dim_level)
        self._cap_slot = light.output.add_cap("idle")
        self._cap = TOP
        light.output.on_request = self.wake

    def start(self, _lights: dict[str, Light]) -> None:
        self.wake()

    def wake(self) -> bool:
        """Count as use. True if the light was dimmed or off through idleness."""
        output = self.light.output
        was_limiting = self._cap < output.wanted()
        self._used_ms = ticks_ms()
        self._floor = self._cap = TOP
        output.set_cap(self._cap_slot, TOP)
        return was_limiting

    def poll(self) -> None:
        idle_ms = ticks_diff(ticks_ms(), self._used_ms)
        # The floor only falls, so the tick counter's wrap after days of idling does no harm.
        if idle_ms >= self._dim_ms:
            off = self._off_ms and idle_ms >= self._off_ms
            self._floor = min(self._floor, 0 if off else self._dim_position)
        if self._cap > self._floor:
            output = self.light.output
            self._cap = max(self._floor, min(self._cap, output.wanted()) - (1 << LEVEL_BITS))
            output.set_cap(self._cap_slot, self._cap)
