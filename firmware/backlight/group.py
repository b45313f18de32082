"""Several lights as one."""

from micropython import const

from backlight.dimmer import TRANSITION, slowest_start_ms
from backlight.light import Light, blink, breathe, fade
from backlight.part import Part

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from backlight.adapters import LightPin, LightPWM
    from backlight.dimmer import Dimmer


class Group(Part):
    """Takes the calls of a light for all of `lights`, and keeps their fades and effects in step."""

    def __init__(self, *lights: Light) -> None:
        super().__init__()
        if not lights or not all([isinstance(light, Light) for light in lights]):
            raise TypeError(f"lights is {lights!r}; it must be one or more of Light")
        self.lights = lights
        self.parts.extend(lights)
        self._dimmers = [light.dimmer for light in lights]

    def __repr__(self) -> str:
        return "<group: " + ", ".join([repr(light) for light in self.lights]) + ">"

    @property
    def level(self) -> float:
        """The requested percent of the brightest."""
        return max([light.level for light in self.lights])

    @level.setter
    def level(self, level: float) -> None:
        self.set(level)

    if TYPE_CHECKING:
        value: float
        brightness: float
        is_on: bool
    else:  # a light's own, which use only `level` and the calls
        value = brightness = Light.value
        is_on = Light.is_on

    def set(self, level: float) -> None:
        """Go to a level from 0 to 100 at once."""
        for light in self.lights:
            light.set(level)

    def on(self) -> None:
        """Return each light to its own last lit level."""
        self._go(lambda dimmer: dimmer.on_position())

    def off(self) -> None:
        """Turn them all off."""
        self._go(lambda _dimmer: 0)

    def toggle(self) -> None:
        """All off if any is lit, and otherwise all on."""
        if any([dimmer.is_lit() for dimmer in self._dimmers]):
            self.off()
        else:
            self.on()

    def up(self, step: float | None = None, ms: float | None = None) -> None:
        """Each light brighter by a step."""
        for light in self.lights:
            light.up(step, ms)

    def down(self, step: float | None = None, ms: float | None = None) -> None:
        """Each light dimmer by a step."""
        for light in self.lights:
            light.down(step, ms)

    def fade(self, level: float, ms: float = 500) -> None:
        """Move evenly to a level, in the background."""
        fade(self._dimmers, level, ms)

    def blink(
        self,
        times: int | None = None,
        on_ms: int = 500,
        off_ms: int = 500,
        level: float | None = None,
    ) -> None:
        """Go dark and back if any is on, and otherwise lit and back."""
        blink(self._dimmers, times, on_ms, off_ms, level)

    def breathe(self, times: int | None = None, ms: int = 3000, level: float | None = None) -> None:
        """As `blink`, with a fade each way. `ms` is one whole breath."""
        breathe(self._dimmers, times, ms, level)

    def stop(self) -> None:
        """End every effect and fade."""
        for light in self.lights:
            light.stop()

    def wait(self) -> None:
        """Return when every fade or effect is over."""
        for light in self.lights:
            light.wait()

    async def wait_async(self) -> None:
        """As `wait`, while other asyncio tasks run."""
        for light in self.lights:
            await light.wait_async()

    def as_pin(self) -> LightPin:
        """For a display driver that takes a `machine.Pin`: high is `on()`, and low is `off()`."""
        from backlight.adapters import LightPin  # only a program with a display pays for it

        return LightPin(self)

    def as_pwm(self) -> LightPWM:
        """For a driver that takes a `machine.PWM`: its duty is a share of each light's current."""
        from backlight.adapters import new_pwm

        return new_pwm(self, self._dimmers)

    def _go(self, target_of: Callable[[Dimmer], int]) -> None:
        delay_ms = slowest_start_ms(self._dimmers)
        for dimmer in self._dimmers:
            dimmer.fade(target_of(dimmer), dimmer.transition_ms, TRANSITION, delay_ms)
