"""What the controls that read a sensor share."""

from micropython import const

from backlight.dimmer import NUMBERS
from backlight.inputs import Control
from backlight.part import Part, checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light


class SensorControl(Control):
    """A control that reads a sensor, or any function, which may fail."""

    _POLL_MS = 250
    _QUANTITY = ""  # its key in the light's status
    _RANGE = (0, 0)  # of believable readings

    def __init__(self, light: Light | Group, sensor: Callable[[], float]) -> None:
        if not callable(sensor):
            raise TypeError(f"sensor is {sensor!r}; it must be a sensor or a function")
        super().__init__(light)
        if isinstance(sensor, Part):
            self.parts.append(sensor)
        self._sensor = sensor
        self._reading: float | None = None
        self._error: Exception | None = None

    def _read(self) -> float | None:
        """None while the sensor is failing, which is printed once and kept for `status`."""
        lowest, highest = self._RANGE
        try:
            reading = self._sensor()
            if reading.__class__ not in NUMBERS or not lowest <= reading <= highest:
                checked(self._QUANTITY, reading, lowest, highest)
        except Exception as error:
            is_first = self._error is None
            self._reading, self._error = None, error
            if is_first:
                names = ", ".join([light.name for light in self.lights])
                print("backlight: warning:", names, self._failure())
            return None
        self._reading, self._error = reading, None
        return reading

    def _report(self, status: dict[str, Any]) -> None:
        status[self._QUANTITY] = self._reading
        errors = status.setdefault("sensor_errors", [])
        if self._error is not None:
            errors.append(self._failure())

    def _failure(self) -> str:
        return f"{type(self).__name__}: {type(self._error).__name__}: {self._error}"
