"""Logic signals from other equipment, as they arrive at the Pico's pin."""

from functools import partial
from math import inf
from random import Random

from backlight_sim.chips.limits import MS, SECOND, US
from backlight_sim.circuit import Circuit
from backlight_sim.errors import within
from backlight_sim.project.description import PartSpec


class _Signal:
    _IS_ACTIVE_AT_FIRST = False

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        self._circuit = circuit
        self._gpio = int(next(iter(part.pins.values())))
        self._active_low = bool(part.arguments["active_low"])
        self._put(self._IS_ACTIVE_AT_FIRST)

    def _put(self, active: bool) -> None:
        self._circuit.force(self._gpio, active != self._active_low)


class _Level(_Signal):
    def set_active(self, active: bool = True) -> None:
        """High, unless the board says `active_low`."""
        self._put(bool(active))

    def pulse(self, ms: float, active: bool = True) -> None:
        """Be so now, and the other way after `ms`."""
        back_ns = self._circuit.now_ns + within("ms", ms, 0, inf) * MS
        self.set_active(active)
        self._circuit.at(back_ns, partial(self.set_active, not active))


class Enable(_Level):
    _IS_ACTIVE_AT_FIRST = True


class DayNight(_Level):
    """Active is night."""


class Idle(_Level):
    """Its wake pin."""


class PwmInput(_Signal):
    """A new duty begins with the next period, as a timer's does."""

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        super().__init__(circuit, part)
        self._random = Random(part.line)
        self._is_pulsing = False

    def set_duty(self, percent: float, hz: float = 200, jitter_us: float = 0) -> None:
        """0 and 100 are steady. Each pulse may be `jitter_us` longer or shorter."""
        duty = within("percent", percent, 0, 100) / 100
        period_ns = SECOND / within("hz", hz, 1, 100_000)
        self._jitter_ns = within("jitter_us", jitter_us, 0, period_ns / US) * US
        self._duty, self._period_ns = duty, period_ns
        if not self._is_pulsing:
            self._begin_period()

    def _begin_period(self) -> None:
        self._is_pulsing = 0 < self._duty < 1
        self._put(self._duty > 0)
        if self._is_pulsing:
            now_ns, period_ns = self._circuit.now_ns, self._period_ns
            pulse_ns = self._duty * period_ns + self._random.uniform(-1, 1) * self._jitter_ns
            self._circuit.at(now_ns + min(pulse_ns, period_ns), partial(self._put, False))
            self._circuit.at(now_ns + period_ns, self._begin_period)
