"""MAX17127: six strings, direct PWM, and a fault pin for the converter alone."""

from math import inf

from backlight_sim.chips.boost import BoostDriver, ovp_volts
from backlight_sim.chips.emulator import LED_VF, Supply, positive
from backlight_sim.chips.limits import MS, US, Corner, Spread
from backlight_sim.chips.pin import Levels, Pin
from backlight_sim.chips.pwm_rules import PwmRules

# Electrical Characteristics
_LOGIC = Levels(low_v=0.8, high_v=2.1, limit_v=6)
_EN_PULL_DOWN_OHMS = Spread(110e3, 200e3, 290e3)
_UVLO_FALLING_V = Spread(4.3, 4.5, 4.7)
_UVLO_RISING_V = Spread(4.55, 4.75, 4.95)
_OVP_THRESHOLD_V = Spread(1.23, 1.25, 1.27)
_FB_OVERVOLTAGE_V = Spread(7, 8, 9)
_OVERCURRENT_NS = Spread(88 * US, 128 * US, 168 * US)
_TEST_MODE_MA = 0.3  # with ISET grounded
# Current-Source Fault Protection
_LED_CHECK_PULSE_NS = 2 * US


class MAX17127(BoostDriver):
    INPUTS = ("en", "pwm")
    FAULT_PIN = "fpo"
    SHORTEST_NS = 700  # the input takes 400 ns, but the slowest sinks stretch such a pulse
    _STRAPPED_HIGH = INPUTS
    _SHUTDOWN_C = 150
    _HYSTERESIS_C = 0
    _START_NS = Spread(3.7 * MS, 4 * MS, 10 * MS)  # LED check, soft start and 1 ms more
    _SINK_V = 0.46

    def __init__(
        self,
        *,
        r_iset: float = 180_000,
        strings: int = 6,
        leds: int = 10,
        supply_v: Supply = 12,
        led_vf: float = LED_VF,
        r_ovp_top: float | None = None,
        r_ovp_bottom: float | None = None,
        corner: Corner = Corner.TYP,
        tolerance_ns: float = 0,
    ) -> None:
        super().__init__(
            leds=leds,
            supply_v=supply_v,
            supply_limits_v=(5, 26),
            uvlo_v=(_UVLO_FALLING_V.at(corner), _UVLO_RISING_V.at(corner)),
            corner=corner,
            tolerance_ns=tolerance_ns,
        )
        self._en = self._add_pin(Pin("en", _LOGIC, pull_down_ohms=_EN_PULL_DOWN_OHMS.at(corner)))
        ovp_v = ovp_volts(_OVP_THRESHOLD_V.at(corner), r_ovp_top, r_ovp_bottom)
        pwm = self._add_strings(
            "pwm", _LOGIC, strings=strings, led_vf=led_vf, highest_output_v=ovp_v
        )
        self._rules = PwmRules(
            pwm,
            self._log,
            self._slack_ns,
            lowest_hz=100,
            highest_hz=25_000,
            shortest_ns=self.SHORTEST_NS,
        )
        self._full_ma = _TEST_MODE_MA
        if r_iset != 0:
            self._full_ma = 20 * 180_000 / positive("r_iset", r_iset)
            self._check_resistor("R_ISET", r_iset, (100_000, 400_000))  # "Operating range"
        self._check_range("component", "the number of strings", strings, (1, 6))
        self._check_range("component", "the number of LEDs in a string", leds, (1, 13))
        self._overcurrent_since_ns = self._open_since_ns = inf

    def _shut_down(self) -> None:
        super()._shut_down()
        self._overcurrent_since_ns = self._open_since_ns = inf

    def _sink_ma(self, time_ns: float, running: bool) -> float:
        causes = self._causes
        if running and (causes.overload or causes.output_short):
            self._overcurrent_since_ns = min(self._overcurrent_since_ns, time_ns)
        else:
            self._overcurrent_since_ns = inf
        latch_ns = self._overcurrent_since_ns + _OVERCURRENT_NS.at(self.corner)
        if self._hot or time_ns >= latch_ns:
            self._latched = True
        if not self._latched:
            self._timer_ns = min(self._timer_ns, latch_ns)

        overvoltage = causes.overvoltage or (running and bool(self._out_of_reach()))
        self._fault_low = self._latched or overvoltage or causes.output_short
        if not running or self._fault_low or causes.overload:
            return 0.0
        self._check_leds(time_ns)
        # The strings stay lit through both of these, since the output is higher than they need.
        supply_trips_ovp = self._lowest_output_v > self._highest_output_v
        self._fault_low = self._chases_open_string(time_ns) or supply_trips_ovp
        return self._full_ma

    def _check_leds(self, time_ns: float) -> None:
        bad = set(self._causes.open_strings)
        if self._regulating():  # a short counts only while another sink is at its lowest voltage
            bad |= self._sinks_above(_FB_OVERVOLTAGE_V.at(self.corner))
        if bad - self._dropped and self._gate_high_for(_LED_CHECK_PULSE_NS, time_ns):
            self._dropped |= bad

    def _chases_open_string(self, time_ns: float) -> bool:
        """Whether the output has run up to OVP, after a pulse too short to drop an open string.

        The converter regulates on the lowest sink, and no output voltage raises an open one's.
        """
        still_open = self._causes.open_strings - self._dropped
        self._open_since_ns = min(self._open_since_ns, time_ns) if still_open else inf
        gate = self._gate
        return gate.fell_ns > self._open_since_ns and gate.width_ns < _LED_CHECK_PULSE_NS
