"""What the chips that are dimmed by PWM have in common."""

from micropython import const

from backlight.chips import Driver
from backlight.hal import freq
from backlight.hal.pwm import Stage, drive, is_intact
from backlight.hal.slice import renew_keeper
from backlight.part import Part, checked
from backlight.polling import every

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RENEWAL_MS = const(600_000)


class DimmedChip(Part, Driver):
    """An enable pin and a dimming pin. The board may strap either one high, but not both.

    The period is that of `pwm_hz` until the pulse is down to `floor_ns`. From there the pulse
    stays and the period stretches, as far as `lowest_hz`. No gap is shorter than `gap_ns`.
    """

    PWM_FIELDS: tuple[str, ...]  # the dimming pin first
    HZ_RANGE = (100, 25_000)
    HAS_LOWEST_HZ = True  # the sheet forbids slower PWM
    LOWEST_HZ = 3200  # by default: no observable flicker

    restart: Callable[[bool], None] | None = None  # while the pins are claimed

    def __init__(
        self, pwm_hz: int, lowest_hz: int | None, floor_ns: int, gap_ns: int, **pins: int | None
    ) -> None:
        Part.__init__(self, **pins)
        self.pwm_hz = checked("pwm_hz", pwm_hz, self.HZ_RANGE[0], self.HZ_RANGE[1], True)
        if lowest_hz is None:
            lowest_hz = min(pwm_hz, self.LOWEST_HZ)
        self.lowest_hz = checked("lowest_hz", lowest_hz, self.HZ_RANGE[0], pwm_hz, True)
        self.floor_ns = floor_ns
        self._require("en", self.PWM_FIELDS[0])
        self.always_enabled = "en" not in self.pins
        self.waits_in_the_dark = self.PWM_FIELDS[0] in self.pins  # or else it is full or off
        policies = ["retry", "derate", "shutdown", "report"]
        if self.always_enabled:
            policies = ["report", "derate"]
        elif not self.waits_in_the_dark:
            policies.remove("derate")
        self.policies = tuple(policies)
        enables = self._wired(("en", "en2"))
        self.outputs = enables + self._wired(self.PWM_FIELDS)
        self.pwm = Stage(enables, self.pins.get(self.PWM_FIELDS[0]), self.START_MS, gap_ns)
        self.stage, self.drive, self.is_intact = self.pwm.words, drive, is_intact
        self._plan()
        self.lowest = self.pwm.lowest

    def add_modes(self, stage: Stage) -> None:
        """For a chip with more than the main mode, or with further pins."""

    def add_details(self, state: dict[str, Any], low: bool) -> None:
        """The chip's own part of `describe`, which knows whether it is in its low mode."""

    def is_blind(self, _share: int) -> bool:
        """The fault pin cannot report at this share."""
        return False

    def part(self) -> Part:
        return self

    def claim(self, restart: Callable[[bool], None]) -> list[tuple[int, int]]:
        self.restart = restart
        if self._planned_hz != freq():
            self._plan()
        every(_RENEWAL_MS, renew_keeper)
        return self.pwm.claim(self.fault_gpio)

    def release(self, taken: bool) -> None:
        self.restart = None
        self.pwm.release(taken)

    def describe(self, share: int) -> dict[str, Any]:
        mean, hz, steady, low = self.pwm.describe(share)
        state = {"ma": self.full_ma * mean, "hz": hz, "steady": steady, "blind": False}
        self.add_details(state, low)
        return state

    def _wired(self, fields: tuple[str, ...]) -> list[int]:
        return [self.pins[field] for field in fields if field in self.pins]

    def _plan(self) -> None:
        self.pwm.plan(self.pwm_hz, self.lowest_hz, self.HZ_RANGE[1], self.HAS_LOWEST_HZ)
        self.pwm.keep_pulses_from(self.floor_ns)
        self.add_modes(self.pwm)
        self._planned_hz = freq()
