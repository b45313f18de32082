"""Controls and sensors. Each module is loaded only when a board names it."""

from micropython import const

from backlight.dimmer import to_position
from backlight.hal import FULL
from backlight.light import Light
from backlight.part import Part, checked, running

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group


def checked_adc(gpio: int) -> int:
    return int(checked("adc", gpio, 26, 28, True))


def checked_cap(name: str, level: float, lights: list[Light]) -> int:
    """The position for a level that a cap must be able to hold these lights at."""
    position = to_position(name, level)
    if position and any([light.chip.lowest == FULL for light in lights]):
        raise ValueError(f"{name} is {level}; it must be 0 for a light that cannot dim")
    return position


def members(light: Light | Group) -> list[Light]:
    """The lights of a group, or the one light."""
    lights = list(getattr(light, "lights", (light,)))
    if not (isinstance(light, Part) and all([isinstance(each, Light) for each in lights])):
        raise TypeError(f"light is {light!r}; it must be a Light or a Group")
    return lights


class Control(Part):
    """Something that acts on a light, or on a group as one."""

    def __init__(self, light: Light | Group, **pins: int | None) -> None:
        self.lights = members(light)
        super().__init__(**pins)
        self.light = light
        self.dimmers = [each.dimmer for each in self.lights]
        self.parts.append(light)

    def _join(self) -> None:
        if all([light in running for light in self.lights]):
            self._admit()
        for light in self.lights:
            if self not in light.parts:
                light.parts.append(self)

    def _refuse_a_second(self) -> None:
        if any([type(part) is type(self) for light in self.lights for part in light.parts]):
            kind = type(self).__name__
            raise ValueError(f"this light has {'an' if kind[0] in 'AEIOU' else 'a'} {kind} already")

    def _targets(self) -> list[int]:
        return [dimmer.target() for dimmer in self.dimmers]

    def _woke_light(self) -> bool:
        """True if a light was idle and is now awake, which is all that a first touch does."""
        parts = [part for light in self.lights for part in light.parts]
        return any([part._wake() for part in parts if isinstance(part, Control)])

    def _wake(self) -> bool:
        """For `_woke_light`: only `Idle` has anything to undo."""
        return False
