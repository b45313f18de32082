"""MAX17129 and MAX17149: six strings, a three-level EN pin, and no fault pin."""

from enum import Enum
from math import inf
from typing import Any, ClassVar

from backlight_sim.chips.boost import BoostDriver
from backlight_sim.chips.emulator import LED_VF, Supply, positive, supply_range
from backlight_sim.chips.limits import JITTER_NS, MS, Corner, Spread, format_ns
from backlight_sim.chips.pin import Levels, Pin, voltage_problem
from backlight_sim.chips.pwm_rules import PwmRules
from backlight_sim.errors import UserError
from backlight_sim.project.description import PartSpec
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive, Steady

# Electrical Characteristics
_LOGIC = Levels(low_v=0.8, high_v=2.1, limit_v=28)
_HYBRID_V = (1.4, 1.8)
# The hybrid current is 5 ± 0.6 mA at 100 kΩ and 2 ± 0.6 mA at 250 kΩ: a fixed error in mA.
_HYBRID_RATIO = 0.25
_HYBRID_ERROR_MA = 0.6
_HYBRID_TABLE_FULL_MA = 20  # the table has no higher current; its 12 % is assumed to hold there
_SUPPLY_V = (6, 26)
_SUPPLY_ON_VCC_V = (3, 5.5)
_IN_UVLO_V = Spread(5.5, 5.75, 5.9)
_VCC_UVLO_V = Spread(2.75, 2.8, 2.85)
_UVLO_HYSTERESIS_V = 0.1
_FB_OVERVOLTAGE_V = Spread(6.7, 8.0, 9.7)
# Overcurrent Protection
_OVERCURRENT_NS = 0.8 * MS

_R_EN = (10_000, 10_000)
_RAW = Levels(0, 0, inf)  # en and en2 are judged together, as the voltage that reaches EN


class Mode(Enum):
    OFF = "off"
    HYBRID = "hybrid"
    FULL = "full"


class MAX17129(BoostDriver):
    """With `r_en`, the fields en and en2 each reach EN through one of those resistors."""

    INPUTS = ("en", "brt", "fsel")
    SHORTEST_NS = 400
    _STRAPPED_HIGH = ("en", "brt")
    _SHUTDOWN_C = 160
    _HYSTERESIS_C = 15
    _START_NS = Spread(0.7 * MS, 1 * MS, 1.3 * MS)  # the LED check; the spread is the MAX17127's
    _SINK_V = 0.275
    _LEDS: ClassVar = (6, 11)
    _LOWEST_OUTPUT_V: ClassVar = Spread(15, 16.5, 18)
    _HIGHEST_OUTPUT_V: ClassVar = Spread(41.5, 43, 44.5)

    def __init__(
        self,
        *,
        r_iset: float = 100_000,
        strings: int = 6,
        leds: int = 6,
        r_en: tuple[float, float] | None = None,
        true_hybrid_ratio: float = _HYBRID_RATIO,
        supply_v: Supply = 12,
        led_vf: float = LED_VF,
        corner: Corner = Corner.TYP,
        tolerance_ns: float = 0,
    ) -> None:
        on_vcc = supply_range(supply_v)[1] <= _SUPPLY_ON_VCC_V[1]
        uvlo_v = (_VCC_UVLO_V if on_vcc else _IN_UVLO_V).at(corner)
        super().__init__(
            leds=leds,
            supply_v=supply_v,
            supply_limits_v=_SUPPLY_ON_VCC_V if on_vcc else _SUPPLY_V,
            uvlo_v=(uvlo_v - _UVLO_HYSTERESIS_V, uvlo_v),
            corner=corner,
            tolerance_ns=tolerance_ns,
        )
        if r_en is not None and not (isinstance(r_en, tuple | list) and len(r_en) == 2):
            raise UserError(f"r_en is {r_en!r}; it must be two resistances in ohms")
        self._en = self._add_pin(Pin("en", _RAW))
        self._en_branches = []
        if r_en:
            pins = (self._en, self._add_pin(Pin("en2", _RAW)))
            self._en_branches = [
                (pin, positive("r_en", r)) for pin, r in zip(pins, r_en, strict=True)
            ]
        self._fsel = self._add_pin(Pin("fsel", _LOGIC))
        highest_v = self._HIGHEST_OUTPUT_V.at(corner)
        brt = self._add_strings(
            "brt", _LOGIC, strings=strings, led_vf=led_vf, highest_output_v=highest_v
        )
        self._rules = PwmRules(
            brt,
            self._log,
            self._slack_ns,
            lowest_hz=100,
            highest_hz=25_000,
            shortest_ns=self.SHORTEST_NS,
        )
        self._full_ma = 20 * 100_000 / positive("r_iset", r_iset)
        self._check_resistor("R_ISET", r_iset, (44_000, 250_000))
        self._check_range("component", "the number of strings", strings, (1, 6))
        self._check_range("component", "the number of LEDs in a string", leds, self._LEDS)
        self._mode = Mode.OFF
        self._enabled_at_ns = inf  # when EN first reached the full level
        self._unjudged_ns = inf  # when EN reached the hybrid level, until that has been judged
        self._switching_khz: int | None = None
        self._overcurrent_sum_ns = 0.0
        self._overcurrent_since_ns = inf
        self.true_hybrid_ratio = true_hybrid_ratio

    @classmethod
    def _wiring(cls, part: PartSpec) -> dict[str, Any]:
        return {"r_en": part.design.get("r_en", _R_EN) if "en2" in part.pins else None}

    @classmethod
    def _straps(cls, part: PartSpec) -> dict[str, Drive]:
        slow = part.arguments.get("switching_khz") == 500
        return {**super()._straps(part), "fsel": Steady(GPIO_HIGH_VOLTS if slow else 0)}

    @property
    def true_hybrid_ratio(self) -> float:
        """This specimen's hybrid current as a share of full scale."""
        return self._hybrid_ratio

    @true_hybrid_ratio.setter
    def true_hybrid_ratio(self, ratio: float) -> None:
        error = _HYBRID_ERROR_MA / min(self._full_ma, _HYBRID_TABLE_FULL_MA)
        lowest, highest = round(_HYBRID_RATIO - error, 9), round(_HYBRID_RATIO + error, 9)
        if not lowest <= positive("true_hybrid_ratio", ratio) <= highest:
            raise UserError(
                f"true_hybrid_ratio is {ratio}; "
                f"with this R_ISET the range is {lowest:.4g} to {highest:.4g}"
            )
        self._catch_up()
        self._hybrid_ratio = ratio
        self._timer_ns = self.now_ns  # so that the current is worked out again

    @property
    def hybrid(self) -> bool:
        self._flush()
        return self._mode is Mode.HYBRID

    @property
    def switching_khz(self) -> int | None:
        """What FSEL chose at turn-on; None while the chip is off."""
        self._flush()
        return self._switching_khz

    @property
    def _lowest_output_v(self) -> float:
        return max(super()._lowest_output_v, self._LOWEST_OUTPUT_V.at(self.corner))

    def _en_volts(self) -> float | None:
        if not self._en_branches:
            return self._en.volts
        branches = [(pin.volts or 0, 1 / (r + pin.source_ohms)) for pin, r in self._en_branches]
        total = sum(siemens for _, siemens in branches)
        return sum(volts * siemens for volts, siemens in branches) / total if total else None

    def _read_mode(self, time_ns: float) -> Mode:
        volts = self._en_volts()
        lowest_v, highest_v = _HYBRID_V
        if volts is not None and lowest_v <= volts <= highest_v:
            self._en.reported = None
            return Mode.HYBRID
        below = volts is None or volts < lowest_v
        gap = _LOGIC._replace(high_v=lowest_v) if below else _LOGIC._replace(low_v=highest_v)
        problem = voltage_problem("EN", volts, gap)
        if problem:
            self._judge_voltage(self._en, problem, time_ns)
            return self._mode
        self._en.reported = None
        return Mode.OFF if below else Mode.FULL

    def _is_enabled(self, time_ns: float) -> bool:
        before, self._mode = self._mode, self._read_mode(time_ns)
        if self._mode is Mode.OFF:
            self._enabled_at_ns = inf
        elif self._joined and time_ns == 0:
            self._enabled_at_ns = -inf
        elif self._mode is Mode.FULL:
            self._enabled_at_ns = min(self._enabled_at_ns, time_ns)
        else:
            if before is not Mode.HYBRID:
                self._unjudged_ns = time_ns
            self._judge_hybrid(time_ns)
        enabled = self._enabled_at_ns < inf
        if enabled:
            self._judge_voltage(self._fsel, self._fsel.problem, time_ns)
        return enabled

    def _judge_hybrid(self, now_ns: float) -> None:
        # Two GPIOs that move together may be captured a sample apart, which is no hybrid level.
        due_ns = self._unjudged_ns + self._slack_ns
        if now_ns < due_ns:
            self._timer_ns = min(self._timer_ns, due_ns)
            return
        time_ns, self._unjudged_ns = self._unjudged_ns, inf
        check_ns = self._START_NS.at(self.corner)
        waited_ns = time_ns - self._enabled_at_ns
        if waited_ns + self._slack_ns < check_ns:
            when = f"after {format_ns(waited_ns)} at full" if waited_ns >= 0 else "from off"
            self._log.add(
                time_ns,
                "hybrid-too-early",
                f"EN went to the hybrid level {when}; it must first be at "
                f"{_LOGIC.high_v} V or more for the LED check's {format_ns(check_ns)}",
            )

    def _on_edge(self, pin: Pin, time_ns: float) -> None:
        super()._on_edge(pin, time_ns)
        if pin is self._fsel and self._enabled and time_ns > max(self._enabled_at_ns, 0):
            self._log.add(
                time_ns,
                "fsel-while-enabled",
                f"FSEL went {'high' if pin.high else 'low'} while the chip was enabled; "
                f"it counts only at turn-on, so EN must be at {_LOGIC.low_v} V or less",
            )

    def _shut_down(self) -> None:
        super()._shut_down()
        self._switching_khz = None
        self._overcurrent_sum_ns, self._overcurrent_since_ns = 0.0, inf

    def _sink_ma(self, time_ns: float, running: bool) -> float:
        if self._switching_khz is None:
            if self._mode is Mode.HYBRID and self._on_since_ns > -inf:
                # The supply is back, but the hybrid level does not enable the chip.
                self._on_since_ns = self._timer_ns = inf
                return 0.0
            self._switching_khz = 500 if self._fsel.high else 1000
        running = running and not self._hot
        self._time_overcurrent(time_ns, running)
        if not running or self._latched or self._converter_failed:
            return 0.0
        if self._gate.high:
            self._dropped |= self._causes.open_strings | self._out_of_reach()
            self._dropped |= self._sinks_above(_FB_OVERVOLTAGE_V.at(self.corner))
        return self._full_ma * (self._hybrid_ratio if self._mode is Mode.HYBRID else 1)

    def _time_overcurrent(self, time_ns: float, running: bool) -> None:
        """The timer runs only while BRT is high."""
        self._overcurrent_sum_ns += max(time_ns - self._overcurrent_since_ns, 0)
        self._overcurrent_since_ns = inf
        left_ns = _OVERCURRENT_NS - self._overcurrent_sum_ns
        if left_ns <= JITTER_NS:
            self._latched = True
        elif running and (self._causes.overload or self._causes.output_short):
            self._gate.quiet_rises = 0  # every pulse counts, so none may be skipped
            if self._gate.high:
                self._overcurrent_since_ns = time_ns
                self._hold_ns = time_ns + left_ns
        else:
            self._overcurrent_sum_ns = 0.0


class MAX17149(MAX17129):
    _LEDS = (3, 6)
    _LOWEST_OUTPUT_V = Spread(6.8, 8.3, 9.8)
    _HIGHEST_OUTPUT_V = Spread(23.9, 25.4, 26.9)
