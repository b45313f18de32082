"""MAX17129 and MAX17149: a boost converter and six current sinks, with hybrid dimming.

EN at half of 3.3 V, from two GPIOs through equal resistors, selects a quarter of the current.
"""

from micropython import const

from backlight import hal
from backlight.chips import DARK
from backlight.chips.dimmed import DimmedChip
from backlight.curve import FULL
from backlight.hal import ticks_diff, ticks_us
from backlight.part import checked, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SHORTEST_PULSE_NS = const(400)  # "General Description"
_MA_TIMES_OHMS = const(20 * 100_000)

# Low enough that a hybrid pulse ends well inside its period, which `drive` relies on.
_ENTER_HYBRID_BELOW = const((1 << 24) // 20)
_LEAVE_HYBRID_FROM = const((1 << 24) // 16)
_GAIN_BITS = const(7)


class MAX17129(DimmedChip):
    PWM_FIELDS = ("brt",)
    START_MS = 2  # "FB_ Check LED Time" is 1 ms typically, with no maximum
    LEDS_RANGE = (6, 11)

    def __init__(
        self,
        *,
        r_iset: float,
        leds: int,
        en: int | None = None,
        en2: int | None = None,
        brt: int | None = None,
        fsel: int | None = None,
        switching_khz: int = 1000,
        hybrid_ratio: float = 0.25,
        strings: int = 6,
        pwm_hz: int = 20_000,
        lowest_hz: int | None = None,
    ) -> None:
        self.full_ma = _MA_TIMES_OHMS / checked("r_iset", r_iset, 44_000, 250_000)
        checked("strings", strings, 1, 6, True)
        checked("leds", leds, self.LEDS_RANGE[0], self.LEDS_RANGE[1], True)
        self._switching_khz = one_of("switching_khz", switching_khz, (500, 1000))
        self._hybrid_ratio = checked("hybrid_ratio", hybrid_ratio, 0.22, 0.28)
        floor_ns = _SHORTEST_PULSE_NS
        super().__init__(pwm_hz, lowest_hz, floor_ns, floor_ns, en=en, en2=en2, brt=brt, fsel=fsel)
        self._gain = round((1 << _GAIN_BITS) / hybrid_ratio)
        self._hybrid_pulse_us = int(1e6 / pwm_hz * _LEAVE_HYBRID_FROM / FULL / hybrid_ratio) + 1
        self._hybrid = False  # BRT may be carrying a duty meant for the lower current
        self._hybrid_below = 0
        self._write_hybrid = self._lower_then_write
        self._restart: Callable[[], None] | None = None
        if en2 is not None:
            self.require("en")
            self.require("brt")
            self._en_mask |= 1 << en2  # both pins at once, never through the middle level
            self._hybrid_below = _ENTER_HYBRID_BELOW
            self.lowest = (self.lowest << _GAIN_BITS) // self._gain
        if fsel is not None:
            self.require("en")  # FSEL counts only at turn-on

    def set_switching_khz(self, khz: int) -> None:
        """Change the boost frequency, which takes a restart."""
        one_of("khz", khz, (500, 1000))
        if khz != self._switching_khz:
            self.require("fsel")
            self._switching_khz = khz
            if self._restart:
                self._restart()

    def claim(self, restart: Callable[[], None]) -> None:
        super().claim(restart)
        self._restart = restart
        if "en2" in self.pins:
            self._en2 = hal.output(self.pins["en2"])
        if "fsel" in self.pins:
            hal.output(self.pins["fsel"]).value(self._switching_khz == 500)

    def release(self) -> None:
        super().release()
        self._restart = None
        self._hybrid = False
        if "fsel" in self.pins:
            hal.output(self.pins["fsel"])

    def drive(self, share: int) -> None:
        if self.unsettled:
            self.unsettled = self.enabled and not self.is_running()
        if 0 < share < (_LEAVE_HYBRID_FROM if self._hybrid else self._hybrid_below):
            if self.enabled and not self.unsettled:
                self._plan(share * self._gain >> _GAIN_BITS, self._write_hybrid)
                return
            share = DARK  # "the device first needs to be enabled", at the full level
        if self._hybrid:
            self._leave_hybrid(share)
        else:
            DimmedChip.drive(self, share)

    def describe(self, share: int) -> dict[str, Any]:
        hybrid = 0 < share < (_LEAVE_HYBRID_FROM if self._hybrid else self._hybrid_below)
        if hybrid:
            peak_ma = self.full_ma * self._hybrid_ratio
            state = self._timing.describe(share * self._gain >> _GAIN_BITS, peak_ma)
        else:
            state = super().describe(share)
        state.update(hybrid=hybrid, switching_khz=self._switching_khz)
        return state

    def _enable(self) -> None:
        self.unsettled = True  # until the LED check is over
        DimmedChip._enable(self)

    def _lower_then_write(self, pulse: int, period: int) -> None:
        self._hybrid = True
        self._en2.off()
        self._write(pulse, period)

    def _leave_hybrid(self, share: int) -> None:
        """Lower the duty, let a pulse of the old duty end, and only then raise the current."""
        if not share:
            self._disable()
        self._plan(share, self._write)
        written_us = ticks_us()
        while ticks_diff(ticks_us(), written_us) < self._hybrid_pulse_us:
            pass
        if self.enabled:
            self._en2.on()
        elif share:
            self._enable()
        self._hybrid = False


class MAX17149(MAX17129):
    LEDS_RANGE = (3, 6)
