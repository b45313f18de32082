"""An LED that shows the worst health on the board."""

from micropython import const

from backlight import hal
from backlight.part import Part

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Light


class StatusLed(Part):
    """Dark when all is well, blinking during a fault, and steady for a lockout."""

    _POLL_MS = 250

    def __init__(self, *, pin: int | str) -> None:
        if pin in ("LED", 25):  # by name, because a Pico W has it on the radio
            super().__init__()
            self.pins["pin"] = "LED"
        else:
            super().__init__(pin=pin)
        self._require("pin")
        self._join()

    def _start(self, lights: dict[str, Light]) -> None:
        self._lights = lights
        self._pin: hal.Pin | None = None

    def _poll(self) -> None:
        if not self._pin:  # only now, with the lights restored: a Pico W starts its radio for it
            self._pin = hal.output(self.pins["pin"])
        healths = [light.health() for light in self._lights.values()]
        troubled = "fault" in healths or "degraded" in healths
        self._pin.value("locked" in healths or (troubled and not self._pin.value()))

    def _stop(self) -> None:
        if self._pin:
            self._pin.off()

    _suspend = _stop
