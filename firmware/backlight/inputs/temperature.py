"""A cap on the level that falls as the temperature rises."""

from math import log

from micropython import const

from backlight.dimmer import to_position
from backlight.hal.adc import FULL_SCALE, REFERENCE_VOLTS, AnalogInput
from backlight.inputs import checked_adc, checked_cap
from backlight.inputs.sensor import SensorControl
from backlight.part import Part, checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from backlight.group import Group
    from backlight.light import Light

_KELVIN_AT_0_C = 273.15
_RAIL_COUNTS = const(655)  # 1 % of the ADC's range
_SAMPLES = const(8)
_HYSTERESIS_C = const(2)


class _Thermometer(Part):
    """Calling it gives °C, or raises OSError if it is open or shorted."""

    def _start(self, _lights: dict[str, Light]) -> None:
        self._input = AnalogInput(self.pins.get("adc"))


class NTC(_Thermometer):
    """A thermistor from the pin to ground, under `r_series` from 3.3 V."""

    def __init__(
        self, *, adc: int, r25: float = 10_000, beta: float = 3950, r_series: float = 10_000
    ) -> None:
        super().__init__(adc=checked_adc(adc))
        self._beta: float = checked("beta", beta, 1000, 10_000)
        series_over_r25 = checked("r_series", r_series, 100, 1e6) / checked("r25", r25, 100, 1e6)
        # Beta over the temperature in kelvin, when the pin is at half of 3.3 V.
        self._midpoint = beta / (_KELVIN_AT_0_C + 25) + log(series_over_r25)
        self._failures = [f"the NTC on GP{adc} reads {state}" for state in ("shorted", "open")]

    def __call__(self) -> float:
        counts = self._input.read(_SAMPLES)
        if not _RAIL_COUNTS < counts < FULL_SCALE - _RAIL_COUNTS:
            raise OSError(self._failures[counts > _RAIL_COUNTS])
        return self._beta / (self._midpoint + log(counts / (FULL_SCALE - counts))) - _KELVIN_AT_0_C


class PicoTemperature(_Thermometer):
    """The sensor on the Pico's own die: 0.706 V at 27 °C, falling 1.721 mV a degree."""

    def __init__(self) -> None:
        super().__init__()

    def __call__(self) -> float:
        return 27 - (self._input.read(_SAMPLES) * REFERENCE_VOLTS / FULL_SCALE - 0.706) / 0.001721


class TemperatureCap(SensorControl):
    """No cap up to `start_c`, and `hot_level` from `end_c`. A failing sensor counts as hot."""

    _QUANTITY = "celsius"
    _RANGE = (-55, 200)

    def __init__(
        self,
        light: Light | Group,
        *,
        sensor: Callable[[], float],
        start_c: float,
        end_c: float,
        hot_level: float = 10,
    ) -> None:
        super().__init__(light, sensor)
        self._start_c = checked("start_c", start_c, self._RANGE[0], self._RANGE[1] - 1)
        self._end_c = checked("end_c", end_c, start_c + 1, self._RANGE[1])
        checked_cap("hot_level", hot_level, self.lights)
        self._hot_level = hot_level
        self._caps = [(dimmer, dimmer.add_cap("temperature")) for dimmer in self.dimmers]
        self._join()

    def _start(self, lights: dict[str, Light]) -> None:
        self._held_c: float = self._RANGE[0]
        self._heat: float = 0  # how far the cap has come down, from 0 to 1
        if isinstance(self._sensor, _Thermometer):
            self._sensor._start(lights)
        self._poll()  # a hot board must not begin at its restored level

    def _poll(self) -> None:
        celsius = self._read()
        if celsius is None:
            heat = 1.0
        elif not self._heat and celsius <= self._start_c:
            return
        else:
            # Up at once, and down only from a distance, so that noise does not move the cap.
            self._held_c = max(celsius, min(self._held_c, celsius + _HYSTERESIS_C))
            heat = max(0, min(1, (self._held_c - self._start_c) / (self._end_c - self._start_c)))
        if heat != self._heat:
            position = to_position("level", max(0, 100 - (100 - self._hot_level) * heat))
            for dimmer, cap in self._caps:
                dimmer.set_cap(cap, position)
            self._heat = heat
