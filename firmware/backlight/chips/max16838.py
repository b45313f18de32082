"""MAX16838: a boost converter and two current sinks, with a fault output and analog dimming."""

from micropython import const

from backlight.chips.dimmed import DimmedChip, Timing
from backlight.curve import FULL
from backlight.hal.pwm import PwmOutput
from backlight.part import checked, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MA_TIMES_OHMS = const(1_512_000)
_SWITCHING_HZ_TIMES_OHMS = 7.342e9
_SLOWEST_OSCILLATOR = 0.925
_SHORTEST_PULSE_NS = const(1000)
_BAND_TOP_CYCLES = const(6)  # "LED Dimming Control": pulses of 5 to 6 cycles flicker
_EDGE_SHARE = const((1 << 24) * 95 // 100)  # leaves a gap of 2 µs even at 25 kHz

# CFB is a PWM pin behind a filter. Its duties are shares of 3.3 V.
_CFB_HZ = const(50_000)
_CFB_THRESHOLD = const((1 << 24) * 123 // 330)  # below 1.23 V the current falls in proportion
_CFB_CLEAR = const((1 << 24) * 150 // 330)
_ANALOG_RANGE = const(10)  # assumed: the sheet does not say how far down it is linear
_GAIN_BITS = const(7)


class MAX16838(DimmedChip):
    """Going down: the pulse shortens to the band, CFB falls, the period stretches, and last,
    where the board allows it, the pulse jumps below the band."""

    PWM_FIELDS = ("dim", "cfb")
    LOWEST_HZ = 200
    START_MS = 110  # "Soft-Start" is 100 ms typically
    PASSING_FAULTS = ("shorted LEDs", "thermal shutdown")
    LATCHING_FAULTS = ("open string",)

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
        tied: bool = False,
        below_band: bool = False,
        pwm_hz: int = 3200,
        lowest_hz: int | None = None,
    ) -> None:
        self.full_ma = _MA_TIMES_OHMS / checked("r_iset", r_iset, 10_080, 75_600)
        if one_of("tied", tied, (False, True)):
            self.full_ma *= 2
        checked("leds", leds, 1, 13, True)  # 40 V at 3 V each
        cycle_ns = 1e9 * checked("r_rt", r_rt, 3671, 36_710) / _SWITCHING_HZ_TIMES_OHMS
        floor_ns = int(_BAND_TOP_CYCLES * cycle_ns / _SLOWEST_OSCILLATOR) + 1
        # Above the band there must be room to dim.
        checked("pwm_hz", pwm_hz, 100, min(25_000, 500_000_000 // floor_ns), True)
        self._below_band = one_of("below_band", below_band, (False, True))
        self._cfb: PwmOutput | None = None
        super().__init__(
            pwm_hz, lowest_hz, floor_ns, _SHORTEST_PULSE_NS, en=en, dim=dim, flt=flt, cfb=cfb
        )
        self.fault_gpio = flt
        if "derate" in self.policies:  # the default here, since the other string keeps working
            self.policies = ("derate",) + tuple(p for p in self.policies if p != "derate")
        if below_band or cfb is not None:
            self.require("dim")
        if below_band:
            self.lowest = self._short_timing.lowest
        if cfb is not None:
            self._cfb = PwmOutput(cfb, _CFB_HZ)
            self._write_cfb = self._cfb.write
            self._calibrate()
            self.lowest //= _ANALOG_RANGE

    def _calibrate(self) -> None:
        super()._calibrate()
        tick_hz, longest = self._timing.tick_hz, self._timing.longest
        if self._below_band:
            # In half the longest period or less, a pulse down here is under half the band's top.
            period = min(self._timing.period, longest // 2)
            self._short_timing = Timing(tick_hz, period, longest, _SHORTEST_PULSE_NS, 0)
        if self._cfb:
            period = self._cfb.tick_hz() // _CFB_HZ
            self._cfb_timing = Timing(self._cfb.tick_hz(), period, period, 1, 0)
            self._cfb_gain = (_CFB_THRESHOLD << _GAIN_BITS) // self._timing.knee

    def claim(self, restart: Callable[[], None]) -> None:
        super().claim(restart)
        if self._cfb:
            self._cfb.start(self._cfb_timing.period)

    def release(self) -> None:
        super().release()
        if self._cfb:
            self._cfb.stop(0)

    def drive(self, share: int) -> None:
        if self._cfb is not None:
            self._cfb_timing.plan(self._cfb_share(share), self._write_cfb)
            share = self._dim_share(share)
        if share >= self._timing.lowest or (share > 0 and not self._below_band):
            if share > _EDGE_SHARE and self.faulted:
                share = _EDGE_SHARE  # shorts are looked at again only on a rising edge
            self._plan(share, self._write)
            self.blind = False
        elif share > 0:
            self.blind = True
            self._short_timing.plan(share, self._write)
        else:
            DimmedChip.drive(self, share)
            self.blind = self.enabled
            return
        if not self.enabled:
            self._enable()

    def describe(self, share: int) -> dict[str, Any]:
        peak_ma = self.full_ma
        if self._cfb:
            ratio = self._cfb_timing.describe(self._cfb_share(share), FULL / _CFB_THRESHOLD)["ma"]
            peak_ma *= min(1, ratio)
            share = self._dim_share(share)
        blind = self._below_band and 0 < share < self._timing.lowest
        timing = self._short_timing if blind else self._timing
        state = timing.describe(min(share, _EDGE_SHARE) if self.faulted else share, peak_ma)
        state["blind"] = blind
        return state

    def _cfb_share(self, share: int) -> int:
        if share >= self._timing.knee:
            return _CFB_CLEAR
        lowest = _CFB_THRESHOLD // _ANALOG_RANGE
        return max(share * self._cfb_gain >> _GAIN_BITS, lowest) if share else 0

    def _dim_share(self, share: int) -> int:
        """The part of `share` that is left to DIM once CFB has done its part."""
        knee = self._timing.knee
        return share if share >= knee or share <= 0 else min(share * _ANALOG_RANGE, knee)
