"""MAX17127: a boost converter and six current sinks, with a fault output."""

from micropython import const

from backlight.chips.dimmed import DimmedChip
from backlight.part import checked, checked_ohms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.hal.pwm import Stage

# The input takes 400 ns, but "FB_ Minimum On-Time" can be as long as this.
_SHORTEST_PULSE_NS = const(700)
# It looks for open strings only in pulses of 2 µs, and the sinks may lose some of ours.
_CHECKED_PULSE_NS = const(2000 + _SHORTEST_PULSE_NS)
_MA_TIMES_OHMS = const(20 * 180_000)
_TEST_MODE_MA = const(0.3)  # with ISET grounded


class MAX17127(DimmedChip):
    """Pins are GPIO numbers; leave out one that is strapped. `r_iset` is in ohms, or 0 for the
    0.3 mA test mode."""

    PWM_FIELDS = ("pwm",)
    START_MS = 10  # "Startup"
    # Table 3. An open string runs the output up too, until the chip drops it and lets FPO go.
    PASSING_FAULTS = ("output overvoltage", "open string")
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
        if r_iset == 0 and r_iset is not False:
            self.full_ma = _TEST_MODE_MA
        else:
            self.full_ma = _MA_TIMES_OHMS / checked_ohms("r_iset", r_iset, 100_000, 400_000)
        checked("strings", strings, 1, 6, True)
        checked("leds", leds, 2, 13, True)  # one LED is below any supply, and a boost cannot buck
        super().__init__(
            pwm_hz, lowest_hz, _SHORTEST_PULSE_NS, _SHORTEST_PULSE_NS, en=en, pwm=pwm, fpo=fpo
        )
        self.fault_gpio = fpo

    def add_modes(self, stage: Stage) -> None:
        # An open string runs the output up to overvoltage, until a long pulse has it dropped.
        stage.inspect_with(floor_ns=_CHECKED_PULSE_NS, when_dark=1)
