"""MAX17129 and MAX17149: a boost converter and six current sinks, with hybrid dimming.

EN at half of 3.3 V, from two GPIOs through equal resistors, selects a quarter of the current.
"""

from micropython import const

from backlight.chips.dimmed import DimmedChip
from backlight.part import checked, checked_ohms, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.hal.pwm import Stage

_SHORTEST_PULSE_NS = const(400)  # "General Description"
_MA_TIMES_OHMS = const(20 * 100_000)

# Low enough that a hybrid pulse ends well inside its period, so that leaving it is quick.
_ENTER_HYBRID_BELOW = const((1 << 24) // 20)
_LEAVE_HYBRID_FROM = const((1 << 24) // 16)


class MAX17129(DimmedChip):
    """Pins are GPIO numbers; leave out one that is strapped. With `en2` it dims further, by
    hybrid dimming. `r_iset` is in ohms, and `leds` counts one string."""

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
        self.full_ma = _MA_TIMES_OHMS / checked_ohms("r_iset", r_iset, 44_000, 250_000)
        checked("strings", strings, 1, 6, True)
        checked("leds", leds, self.LEDS_RANGE[0], self.LEDS_RANGE[1], True)
        self._switching_khz = one_of("switching_khz", switching_khz, (500, 1000))
        # The table allows the hybrid current 0.6 mA either way, at 5 mA as at 2 mA.
        spread = round(300 * max(1, r_iset / 100_000))
        limits = (2500 - spread) / 10_000, (2500 + spread) / 10_000
        self._hybrid_ratio = checked("hybrid_ratio", hybrid_ratio, limits[0], limits[1])
        floor_ns = _SHORTEST_PULSE_NS
        super().__init__(pwm_hz, lowest_hz, floor_ns, floor_ns, en=en, en2=en2, brt=brt, fsel=fsel)
        if en2 is not None:
            self._require("brt")
        if en2 is not None or fsel is not None:
            self._require("en")

    def add_modes(self, stage: Stage) -> None:
        if "en2" in self.pins:
            stage.reduce_current(_ENTER_HYBRID_BELOW, _LEAVE_HYBRID_FROM, self._hybrid_ratio)
        if "fsel" in self.pins:  # it counts only at turn-on
            stage.strap(self.pins["fsel"], self._switching_khz == 500)

    def add_details(self, state: dict[str, Any], low: bool) -> None:
        state.update(hybrid=low, switching_khz=self._switching_khz)
        if low:
            state["ma"] *= self._hybrid_ratio

    def set_switching_khz(self, khz: int) -> None:
        """Change the boost frequency to 500 or 1000 kHz, which restarts the chip."""
        one_of("khz", khz, (500, 1000))
        if khz != self._switching_khz:
            self._require("fsel")
            self._switching_khz = khz
            self.pwm.strap(self.pins["fsel"], khz == 500)
            if self.restart:
                self.restart(True)


class MAX17149(MAX17129):
    """The MAX17129 for shorter strings, of three to six LEDs."""

    LEDS_RANGE = (3, 6)
