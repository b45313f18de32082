"""MAX16838: two strings, direct PWM, analog foldback, and a fault pin for the LEDs."""

from collections.abc import Collection, Mapping
from math import inf
from typing import Any, ClassVar

from backlight_sim.chips.boost import BoostDriver, ovp_volts
from backlight_sim.chips.emulator import LED_VF, Supply, positive, supply_range
from backlight_sim.chips.limits import MS, SECOND, US, Corner, Spread
from backlight_sim.chips.lowpass import LowPass
from backlight_sim.chips.pin import ABOVE_SUPPLY_V, Levels, Pin, Problem
from backlight_sim.chips.pwm_rules import PwmRules
from backlight_sim.chips.sync import Clock, ClockPin, sync_problem
from backlight_sim.project.description import PartSpec
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive

# Electrical Characteristics
_DIM = Levels(low_v=0.8, high_v=2.1, limit_v=6)
_CFB = Levels(low_v=0, high_v=0, limit_v=6)  # analog, so no voltage is undefined
# EN rises through 1.1 to 1.34 V, with 71 mV of hysteresis. Its limit follows the supply.
_EN = Levels(low_v=1.1 - 0.071, high_v=1.34, limit_v=inf)
_SUPPLY_V = (4.75, 40)
_SUPPLY_ON_VCC_V = (4.5, 5.5)  # the text's 5 V ± 10 %; the table begins at 4.55 V
_UVLO_V = Spread(4, 4.3, 4.55)
_UVLO_HYSTERESIS_V = 0.177
_CYCLE_STRETCH = Spread(1 / 1.075, 1, 1 / 0.925)  # the oscillator is within 7.5 %
_FOLDBACK_V = 1.23
_OV_THRESHOLD_V = Spread(1.19, 1.23, 1.265)
_SHORT_FLAG_V = Spread(3.1, 4.2, 5.5)
_SHORT_OFF_V = Spread(6, 7.7, 9.5)
_SHORT_DELAY_NS = 6 * US

# RT may not rise 0.3 V above VCC, which goes with EN or the supply. How long SYNC may outlast
# them is assumed: VCC's capacitor holds it up, and SYNC's own bounds the current after that.
_SYNC_AFTER_DISABLE_NS = 1 * MS
_SYNC_AFTER_SUPPLY_NS = 100 * MS

_CFB_TAU_NS = 1 * MS  # the board's 10 kΩ and 0.1 µF
# What a board's SYNC is taken to be in a capture that has no channel for it
_USUAL_SYNC_TIMES_OSCILLATOR = 1.28
_USUAL_SYNC_DUTY = 0.15
_USUAL_SYNC_ERROR_NS = 8  # a Pico's PWM counts in ticks this long


class MAX16838(BoostDriver):
    """With `cfb_filter`, the field cfb reaches CFB through an RC filter; without, CFB is at VCC.

    With `sync_wired`, the field sync reaches RT through a capacitor.
    `r_series` is None where EN is tied to IN, and so can never be above it.
    """

    INPUTS = ("en", "dim", "cfb", "sync")
    OPTIONAL_INPUTS = ("sync",)
    FAULT_PIN = "flt"
    SHORTEST_NS = 1 * US
    SERIES_OHMS: ClassVar = {"en": 10_000}
    MOST_SERIES_OHMS = 1_000_000  # EN's leakage of up to 0.7 µA then moves it by 0.7 V
    _STRAPPED_HIGH = ("en", "dim")
    _SHUTDOWN_C = 165
    _HYSTERESIS_C = 15
    _START_NS = Spread(50 * MS, 100 * MS, 100 * MS)  # soft start ends early once in regulation
    _SINK_V = 1.0

    def __init__(
        self,
        *,
        r_iset: float = 15_000,
        r_rt: float = 12_200,
        leds: int = 8,
        tied: bool = False,
        cfb_filter: bool = False,
        sync_wired: bool = False,
        sync_khz: float | None = None,
        r_series: float | None = 0,
        supply_v: Supply = 12,
        led_vf: float = LED_VF,
        r_ovp_top: float | None = None,
        r_ovp_bottom: float | None = None,
        corner: Corner = Corner.TYP,
        tolerance_ns: float = 0,
    ) -> None:
        highest_v = supply_range(supply_v)[1]
        super().__init__(
            leds=leds,
            supply_v=supply_v,
            supply_limits_v=_SUPPLY_ON_VCC_V if highest_v <= _SUPPLY_ON_VCC_V[1] else _SUPPLY_V,
            uvlo_v=(_UVLO_V.at(corner) - _UVLO_HYSTERESIS_V, _UVLO_V.at(corner)),
            corner=corner,
            tolerance_ns=tolerance_ns,
        )
        en = Pin("en", _EN)
        self._en = self._add_pin(en) if r_series is None else self._add_clamped_pin(en, r_series)
        self._lowpass = self._cfb = None
        if cfb_filter:
            self._lowpass = LowPass(_CFB_TAU_NS, _FOLDBACK_V, _CFB_TAU_NS / 5, self._slack_ns)
            self._cfb = self._add_pin(Pin("cfb", _CFB, self._lowpass))
        dim = self._add_strings(
            "dim",
            _DIM,
            strings=1 if tied else 2,
            led_vf=led_vf,
            highest_output_v=ovp_volts(_OV_THRESHOLD_V.at(corner), r_ovp_top, r_ovp_bottom),
            lowpass=self._lowpass,
        )
        channel_ma = 1512e3 / positive("r_iset", r_iset)
        switching_hz = 7.342e9 / positive("r_rt", r_rt)
        self._check_resistor("R_ISET", r_iset, (10_080, 75_600))  # 150 to 20 mA
        self._check_resistor("R_RT", r_rt, (3671, 36_710))  # 2 MHz to 200 kHz
        self._full_ma = channel_ma * (2 if tied else 1)
        self._rules = PwmRules(dim, self._log, self._slack_ns, shortest_ns=self.SHORTEST_NS)
        self._oscillator_hz = switching_hz
        self._switch_with(None)
        self._sync = ClockPin("sync", self._slack_ns)
        self._sync_rule = ""  # the one that SYNC is breaking, once that has been reported
        self._sync_rests_ns = inf  # when SYNC must have stopped, in a chip that is off
        self._usual_sync_hz = _USUAL_SYNC_TIMES_OSCILLATOR * switching_hz
        if sync_khz is not None:
            self._usual_sync_hz = 1000 * positive("sync_khz", sync_khz)
        if sync_wired:
            self._add_pin(self._sync)
        self._flagged: dict[int, bool] = {}  # shorted strings, and whether each is switched off
        self._shorts: dict[int, bool] = {}  # the same, as the chip would find them now
        self._shorts_since_ns = -inf

    @classmethod
    def _wiring(cls, part: PartSpec) -> dict[str, Any]:
        wiring: dict[str, Any] = {
            "cfb_filter": "cfb" in part.pins,
            "sync_wired": "sync" in part.pins,
        }
        return wiring if "en" in part.pins else wiring | {"r_series": None}

    def join(self, drives: Mapping[str, Drive]) -> None:
        if self._lowpass:
            self._lowpass.assume_settled()
        if "sync" in self._pins and "sync" not in drives:
            period_ns = SECOND / self._usual_sync_hz
            high_ns = _USUAL_SYNC_DUTY * period_ns
            self._sync.clock = Clock(period_ns, high_ns, GPIO_HIGH_VOLTS, _USUAL_SYNC_ERROR_NS)
        super().join(drives)

    @property
    def switching_khz(self) -> float:
        """SYNC's frequency while the chip follows it, and otherwise this corner's oscillator."""
        self._flush()
        return SECOND / self._cycle_ns / 1000

    def _update(self, time_ns: float) -> None:
        clock = self._sync.clock_at(time_ns)
        problem = clock and sync_problem(clock, self._oscillator_hz, self._slack_ns)
        self._switch_with(None if problem else clock)
        super()._update(time_ns)
        if clock:
            self._timer_ns = min(self._timer_ns, self._sync.stops_ns)
        if self._enabled and self._powered:
            self._sync_rests_ns = inf
        else:
            problem = self._sync_while_off(time_ns)
        if not problem:
            self._sync_rule = ""
        elif problem.rule != self._sync_rule:
            self._sync_rule = problem.rule
            self._log.add(time_ns, *problem)

    def _sync_while_off(self, time_ns: float) -> Problem | None:
        grace_ns = _SYNC_AFTER_SUPPLY_NS if self._enabled else _SYNC_AFTER_DISABLE_NS
        self._sync_rests_ns = min(self._sync_rests_ns, time_ns + grace_ns)
        if self._sync.is_pulsing and time_ns < self._sync_rests_ns:
            self._timer_ns = min(self._timer_ns, self._sync_rests_ns)
        last_pulse_ns = time_ns if self._sync.is_pulsing else self._sync.rose_ns
        if last_pulse_ns < self._sync_rests_ns:
            return None
        cause = "the chip has no supply" if self._enabled else "EN is low"
        return Problem(
            "sync-while-off",
            f"SYNC pulses while {cause}; RT's absolute limit is then {ABOVE_SUPPLY_V} V",
        )

    def _switch_with(self, clock: Clock | None) -> None:
        """Take the switching cycle from SYNC, or with None from the chip's own oscillator."""
        if clock:
            self._cycle_ns = clock.period_ns
            # Only the widths that are in the band whatever the error of the measurement
            band_ns = 5 * (clock.period_ns + clock.error_ns), 6 * (clock.period_ns - clock.error_ns)
        else:
            nominal_ns = SECOND / self._oscillator_hz
            self._cycle_ns = nominal_ns * _CYCLE_STRETCH.at(self.corner)
            band_ns = 5 * nominal_ns * _CYCLE_STRETCH.min, 6 * nominal_ns * _CYCLE_STRETCH.max
        self._rules.forbidden_ns = band_ns

    def _shut_down(self) -> None:
        super()._shut_down()
        self._flagged = {}

    def _dark_strings(self) -> Collection[int]:
        switched_off = {string for string, off in self._flagged.items() if off}
        return {*super()._dark_strings(), *switched_off}

    def _sink_ma(self, time_ns: float, running: bool) -> float:
        if self._cfb:
            self._judge_voltage(self._cfb, self._cfb.problem, time_ns)
        self._fault_low = self._hot
        if not running or self._hot:
            return 0.0
        if self._converter_failed:
            self._fault_low = bool(self._dropped or self._flagged)
            return 0.0
        self._fault_low = self._check_leds(time_ns)
        return self._full_ma

    def _check_leds(self, time_ns: float) -> bool:
        """Open-LED Management and Short-LED Detection. Returns whether they assert FLT."""
        opens = (self._causes.open_strings | self._out_of_reach()) - self._dropped
        shorts = self._find_shorts()
        if shorts != self._shorts:
            self._shorts, self._shorts_since_ns = shorts, time_ns
        if self._gate.rose_ns == time_ns:
            self._flagged = {
                n: off and shorts[n] for n, off in self._flagged.items() if n in shorts
            }

        five_cycles_ns = 5 * self._cycle_ns
        blind = self._gate.width_ns < five_cycles_ns
        new_shorts = {n: off for n, off in shorts.items() if off > self._flagged.get(n, -1)}
        has_news = opens or new_shorts or (blind and self._dropped)
        if has_news and self._gate_high_for(five_cycles_ns, time_ns):
            self._dropped |= opens
            if new_shorts and self._gate_high_for(_SHORT_DELAY_NS, time_ns, self._shorts_since_ns):
                self._flagged |= new_shorts
        if self._gate.high and time_ns >= self._gate.rose_ns + five_cycles_ns:
            blind = False
        if blind:
            self._flagged = {}
        return not blind and bool(self._dropped or self._flagged)

    def _find_shorts(self) -> dict[int, bool]:
        # The thresholds are for the difference between the strings, whatever the output is at.
        longest_v = max(self._string_volts().values(), default=0)
        flagged = self._strings_below(longest_v - _SHORT_FLAG_V.at(self.corner))
        off = self._strings_below(longest_v - _SHORT_OFF_V.at(self.corner))
        return {string: string in off for string in flagged}
