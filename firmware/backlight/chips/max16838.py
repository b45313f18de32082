"""MAX16838: a boost converter and two current sinks, with a fault output and analog dimming."""

from micropython import const

from backlight.chips.dimmed import DimmedChip
from backlight.hal.pwm import IN_LOW
from backlight.part import checked, checked_ohms, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.hal.clock import Clock
    from backlight.hal.pwm import Stage

_MA_TIMES_OHMS = const(1_512_000)
_SWITCHING_HZ_TIMES_OHMS = const(7.342e9)
_SLOWEST_OSCILLATOR = const(0.925)
_SHORTEST_PULSE_NS = const(1000)
_BAND_TOP_CYCLES = const(6)  # "LED Dimming Control": pulses of 5 to 6 cycles flicker
_INSPECTING_PERCENT = const(95)  # leaves a gap of 2 µs even at 25 kHz

# CFB is a PWM pin behind a filter.
_CFB_HZ = const(50_000)
_CFB_FULL = const(1.23 / 3.3)  # below 1.23 V the current falls in proportion
_CFB_CLEAR = const(1.5 / 3.3)
_ANALOG_RANGE = const(10)  # assumed: the sheet does not say how far down it is linear

# SYNC, as multiples of the frequency that R_RT sets.
_SLOWEST_SYNC = const(1.1)
_USUAL_SYNC = const(1.28)  # within the range for every oscillator
_FASTEST_SYNC = const(1.5)
_SYNC_PERCENT = const(15)  # at most 21 with 3.3 V, and enough for 50 ns at 2 MHz
_FASTEST_HZ = const(2_000_000)  # "Switching Frequency Range"
_LEAST_RT_FOR_SYNC = const(4100)  # leaves SYNC a frequency that a Pico can give


class MAX16838(DimmedChip):
    """Pins are GPIO numbers; leave out one that is strapped. Resistors are in ohms, and `leds`
    counts one string.

    Going down, the pulse shortens to the top of the band of widths that flicker. Then CFB
    falls, the period stretches and last, with `below_band`, the pulse jumps across the band.
    """

    PWM_FIELDS = ("dim", "cfb", "sync")
    HAS_LOWEST_HZ = False
    LOWEST_HZ = 200
    START_MS = 110  # "Soft-Start" is 100 ms typically
    PASSING_FAULTS = ("shorted LEDs", "thermal shutdown")
    LATCHING_FAULTS = ("open string",)

    _clock: Clock | None = None

    def __init__(
        self,
        *,
        r_iset: float,
        r_rt: float,
        leds: int,
        en: int | None = None,
        dim: int | None = None,
        flt: int | None = None,
        cfb: int | None = None,
        sync: int | None = None,
        sync_khz: float | None = None,
        tied: bool = False,
        below_band: bool = False,
        pwm_hz: int = 3200,
        lowest_hz: int | None = None,
    ) -> None:
        self.full_ma = _MA_TIMES_OHMS / checked_ohms("r_iset", r_iset, 10_080, 75_600)
        if one_of("tied", tied, (False, True)):
            self.full_ma *= 2
        checked("leds", leds, 1, 13, True)  # 40 V at 3 V each
        own_hz = _SWITCHING_HZ_TIMES_OHMS / checked_ohms("r_rt", r_rt, 3671, 36_710)
        slowest_hz = own_hz * _SLOWEST_OSCILLATOR
        if sync is not None:
            from backlight.hal.clock import Clock  # only a board with SYNC pays for it

            if r_rt < _LEAST_RT_FOR_SYNC:
                checked("r_rt, with sync,", r_rt, _LEAST_RT_FOR_SYNC, 36_710)
            limits_hz = own_hz * _SLOWEST_SYNC, min(own_hz * _FASTEST_SYNC, _FASTEST_HZ)
            name, khz = "sync_khz", sync_khz
            if khz is None:
                name, khz = "sync_khz, by default,", round(own_hz * _USUAL_SYNC / 1000, 1)
            slowest_hz = 1000 * checked(name, khz, limits_hz[0] / 1000, limits_hz[1] / 1000)
            self._clock, self._sync_hz, self._sync_limits_hz = Clock(sync), slowest_hz, limits_hz
        floor_ns = int(_BAND_TOP_CYCLES * 1e9 / slowest_hz) + 1
        # Above the band there must be room to dim.
        checked("pwm_hz", pwm_hz, 100, min(25_000, 500_000_000 // floor_ns), True)
        self._below_band = one_of("below_band", below_band, (False, True))
        super().__init__(
            pwm_hz, lowest_hz, floor_ns, _SHORTEST_PULSE_NS,
            en=en, dim=dim, flt=flt, cfb=cfb, sync=sync,
        )  # fmt: skip
        self.fault_gpio = flt
        if clock := self._clock:
            self.stage, self.drive, self.is_intact = clock.words, clock.drive, clock.is_intact
        if "derate" in self.policies:  # the default here, since the other string keeps working
            at = self.policies.index("derate")
            self.policies = ("derate",) + self.policies[:at] + self.policies[at + 1 :]
        if below_band or cfb is not None:
            self._require("dim")
        if sync_khz is not None:
            self._require("sync")

    def add_modes(self, stage: Stage) -> None:
        if self._clock:  # the band follows the clock that the chip really gets
            hz = self._clock.plan(stage, self._sync_hz, self._sync_limits_hz, _SYNC_PERCENT)
            stage.keep_pulses_from(int(_BAND_TOP_CYCLES * 1e9 / hz) + 1)
        # Shorts are looked at again only on a rising edge, and at 100 % there is none.
        stage.inspect_with(percent=_INSPECTING_PERCENT if self.waits_in_the_dark else 100)
        if self._below_band:
            stage.shorten_pulses(_SHORTEST_PULSE_NS)
        if "cfb" in self.pins:
            stage.scale_current(self.pins["cfb"], _CFB_HZ, _CFB_FULL, _CFB_CLEAR, _ANALOG_RANGE)

    def is_blind(self, share: int) -> bool:
        return share <= 0 or self.setting(share) & IN_LOW > 0

    def add_details(self, state: dict[str, Any], low: bool) -> None:
        state["blind"] = low
