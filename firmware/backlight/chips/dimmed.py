"""What the chips that are dimmed by PWM have in common."""

from micropython import const

from backlight import hal
from backlight.chips import Driver
from backlight.curve import FULL
from backlight.hal.pwm import PwmOutput
from backlight.part import Part, checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    Result = TypeVar("Result")

_SMALL_INT_MAX = const((1 << 30) - 1)


class Timing:
    """Turns a share into a pulse and a period, in ticks.

    The period is the preferred one until the pulse is down to `floor_ns`. From there the pulse
    stays and the period stretches. No gap between pulses is shorter than `gap_ns`.
    """

    def __init__(self, tick_hz: int, period: int, longest: int, floor_ns: int, gap_ns: int) -> None:
        self.tick_hz = tick_hz
        self.period = period
        self.longest = longest
        self.floor = min(self._ticks(floor_ns), self.period)
        self._widest = self.period - self._ticks(gap_ns)
        self.knee = -(-self.floor * FULL // self.period)  # the share where stretching begins
        self.lowest = self.floor * FULL // self.longest
        self._area = self.floor * FULL
        self._shift = 0
        while self._area > _SMALL_INT_MAX:
            self._area >>= 1
            self._shift += 1

    def _ticks(self, ns: int) -> int:
        return -(-ns * self.tick_hz // 1_000_000_000)

    def plan(self, share: int, write: Callable[[int, int], Result]) -> Result:
        period = self.period
        if share >= self.knee:
            # share × period / FULL, in two halves that each stay a small int.
            pulse = (share >> 12) * period + ((share & 0xFFF) * period >> 12) + 0x800 >> 12
            if pulse > self._widest:
                pulse = period if 2 * pulse > period + self._widest else self._widest
            return write(pulse, period)
        if share <= 0:
            return write(0, period)
        if share <= self.lowest:
            return write(self.floor, self.longest)
        period = self._area // (share >> self._shift)
        return write(self.floor, period if period < self.longest else self.longest)

    def describe(self, share: int, peak_ma: float) -> dict[str, Any]:
        pulse, period = self.plan(share, lambda *ticks: ticks)
        return {
            "ma": peak_ma * pulse / period,
            "hz": round(self.tick_hz / period) if pulse else 0,
            "steady": pulse in (0, period),
            "blind": False,
        }


class DimmedChip(Part, Driver):
    """An enable pin and a dimming pin. The board may strap either one high, but not both."""

    HZ_RANGE = (100, 25_000)
    LOWEST_HZ = 3200  # by default: no observable flicker

    def __init__(
        self, pwm_hz: int, lowest_hz: int | None, floor_ns: int, gap_ns: int, **pins: int | None
    ) -> None:
        Part.__init__(self, **pins)
        Driver.__init__(self)
        self._hz = checked("pwm_hz", pwm_hz, self.HZ_RANGE[0], self.HZ_RANGE[1], True)
        if lowest_hz is None:
            lowest_hz = min(pwm_hz, self.LOWEST_HZ)
        self._lowest_hz = checked("lowest_hz", lowest_hz, self.HZ_RANGE[0], pwm_hz, True)
        self._floor_ns = floor_ns
        self._gap_ns = gap_ns
        self._en_mask = 0
        if "en" in self.pins:
            self._en_mask = 1 << self.pins["en"]
            self.policies = ("retry", "derate", "shutdown", "report")
        else:
            self.policies = ("report", "derate")
        self._pwm: PwmOutput | None = None
        self._write: Callable[[int, int], None] = lambda _pulse, _period: None
        if self.PWM_FIELDS[0] in self.pins:
            self._pwm = PwmOutput(self.pins[self.PWM_FIELDS[0]], lowest_hz)
            self._write = self._pwm.write
        else:  # full or off: the shortest pulse is the whole period
            self.require("en", self.PWM_FIELDS[0])
            self._lowest_hz, self._floor_ns, self._gap_ns = pwm_hz, 1_000_000_000, 0
            self.policies = ("retry", "shutdown", "report")
        self._calibrate()
        self.lowest = self._timing.lowest

    def _calibrate(self) -> None:
        """Work out whatever depends on the system clock."""
        tick_hz = self._pwm.tick_hz() if self._pwm else 1_000_000
        shortest = -(-tick_hz // self.HZ_RANGE[1])  # rounding must not leave the chip's range
        period = max(tick_hz // self._hz, shortest)
        longest = max(tick_hz // self._lowest_hz, period)
        self._timing = Timing(tick_hz, period, longest, self._floor_ns, self._gap_ns)
        self._plan = self._timing.plan

    def part(self) -> Part:
        return self

    def claim(self, _restart: Callable[[], None]) -> None:
        self._calibrate()
        self.enabled = self.running = self.unsettled = False
        if self._en_mask:
            self._en = hal.output(self.pins["en"])
            self.cut = self._en.off  # type: ignore[method-assign]
        else:
            self._note_enabled()
        if self._pwm:
            self._pwm.start(self._timing.period)

    def release(self) -> None:
        self._disable()
        if self._pwm:
            self._pwm.stop(1_000_000 // self._hz)

    def drive(self, share: int) -> None:
        if share <= 0 and (not share or self._pwm is None):
            self._disable()
            share = 0
        self._plan(share, self._write)
        if share and not self.enabled:
            self._enable()

    def describe(self, share: int) -> dict[str, Any]:
        return self._timing.describe(share, self.full_ma)

    def _enable(self) -> None:
        hal.raise_pins(self._en_mask)
        self._note_enabled()

    def _disable(self) -> None:
        if self._en_mask:
            # First, so that the fault pin letting go is not an event.
            self.enabled = self.running = False
            hal.lower_pins(self._en_mask)
