"""Controls and sensors. Each module is loaded only when a board names it."""

from backlight.light import Light
from backlight.part import Part


class Control(Part):
    """Something that acts on one light."""

    POLL_MS = 10

    def __init__(self, light: Light, **pins: int | None) -> None:
        if not isinstance(light, Light):
            raise TypeError(f"light is {light!r}; it must be a Light")
        super().__init__(**pins)
        self.light = light
        self.parts.append(light)
        light.parts.append(self)

    def woke_light(self) -> bool:
        """Count as use. True if that woke an idle light, which is all that a first touch does."""
        wake = self.light.output.on_request
        return bool(wake and wake())
