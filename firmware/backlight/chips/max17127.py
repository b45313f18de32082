"""MAX17127: a boost converter and six current sinks, with a fault output."""

from micropython import const

from backlight.chips.dimmed import DimmedChip
from backlight.part import checked

# The input takes 400 ns, but "FB_ Minimum On-Time" can be as long as this.
_SHORTEST_PULSE_NS = const(700)
_MA_TIMES_OHMS = const(20 * 180_000)


class MAX17127(DimmedChip):
    PWM_FIELDS = ("pwm",)
    START_MS = 10  # "Startup"
    PASSING_FAULTS = ("output overvoltage",)  # Table 3
    LATCHING_FAULTS = ("overcurrent", "thermal shutdown", "shorted output")

    def __init__(
        self,
        *,
        r_iset: float,
        en: int | None = None,
        pwm: int | None = None,
        fpo: int | None = None,
        strings: int = 6,
        leds: int = 10,
        pwm_hz: int = 20_000,
        lowest_hz: int | None = None,
    ) -> None:
        self.full_ma = _MA_TIMES_OHMS / checked("r_iset", r_iset, 120_000, 360_000)
        checked("strings", strings, 1, 6, True)
        checked("leds", leds, 2, 13, True)  # one LED is below any supply, and a boost cannot buck
        super().__init__(
            pwm_hz, lowest_hz, _SHORTEST_PULSE_NS, _SHORTEST_PULSE_NS, en=en, pwm=pwm, fpo=fpo
        )
        self.fault_gpio = fpo
