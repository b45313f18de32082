"""What the boost drivers share: an enable pin, a start-up time, and sinks that a pin gates."""

from abc import abstractmethod
from collections.abc import Collection
from math import inf, nextafter
from typing import ClassVar

from backlight_sim.chips.emulator import Causes, Emulator, positive
from backlight_sim.chips.led_strings import LedStrings
from backlight_sim.chips.limits import MS, Spread
from backlight_sim.chips.lowpass import LowPass
from backlight_sim.chips.pin import Levels, Pin
from backlight_sim.chips.pwm_rules import PwmRules
from backlight_sim.chips.waveform import Waveform
from backlight_sim.errors import UserError

_DIODE_V = 0.4  # the Schottky rectifier of the data sheets' examples
LONGEST_PERIOD_NS = 25 * MS  # anything slower is recorded as on and off, not as PWM


def ovp_volts(threshold_v: float, r_top: float | None, r_bottom: float | None) -> float:
    """The output voltage at which a divider trips the comparator; infinite if not given."""
    if r_top is None or r_bottom is None:
        return inf
    return threshold_v * (1 + positive("r_ovp_top", r_top) / positive("r_ovp_bottom", r_bottom))


class BoostDriver(Emulator):
    _START_NS: ClassVar[Spread]
    _SINK_V: ClassVar[float]  # what the converter keeps across the sink of the longest string

    _en: Pin
    _rules: PwmRules

    def _add_strings(
        self,
        gate_name: str,
        levels: Levels,
        *,
        strings: int,
        led_vf: float,
        highest_output_v: float,
        lowpass: LowPass | None = None,
    ) -> Pin:
        """Finish construction, and return the pin that gates the sinks."""
        if not isinstance(strings, int) or strings < 1:
            raise UserError(f"strings is {strings!r}; it must be a whole number from 1 up")
        waveform = Waveform(LONGEST_PERIOD_NS, self._slack_ns)
        self._gate = self._add_pin(Pin(gate_name, levels, waveform))
        self._output = LedStrings(self._flush, range(1, strings + 1), self._gate, lowpass)
        self._outputs[None] = self._output
        self._led_vf = positive("led_vf", led_vf)
        self._highest_output_v = highest_output_v
        self._enabled = False
        self._on_since_ns = inf
        self._dropped: set[int] = set()  # strings that the chip has given up until a restart
        self._latched = False
        return self._gate

    @abstractmethod
    def _sink_ma(self, time_ns: float, running: bool) -> float:
        """Apply the protections of a chip that is on, and return the current in a pulse."""

    def _is_enabled(self, time_ns: float) -> bool:
        self._judge_voltage(self._en, self._en.problem, time_ns)
        return self._en.high

    def _shut_down(self) -> None:
        self._on_since_ns = inf
        self._dropped = set()
        self._latched = self._fault_low = False

    def _dark_strings(self) -> Collection[int]:
        return self._dropped | self._causes.open_strings

    def _update(self, time_ns: float) -> None:
        already_on = self._joined and time_ns == 0
        if self._is_enabled(time_ns) != self._enabled:
            self._enabled = not self._enabled
            since_ns = nextafter(0, inf) if already_on else time_ns
            self._rules.judge_from(since_ns if self._enabled else inf)
        if self._enabled:
            self._judge_voltage(self._gate, self._gate.problem, time_ns)

        ma = 0.0
        if self._enabled and self._powered:
            if self._on_since_ns == inf:
                self._on_since_ns = -inf if already_on else time_ns
            running = time_ns >= self._started_ns
            if not running:
                self._timer_ns = min(self._timer_ns, self._started_ns)
            ma = self._sink_ma(time_ns, running)
        else:
            self._shut_down()
        self._output.set_sinks(time_ns, ma, self._dark_strings())
        self._troubled = (
            self._fault_low
            or self._causes != Causes()
            or bool(self._dark_strings() or self._out_of_reach())
            or not self._regulating()
        )

    def _on_edge(self, pin: Pin, time_ns: float) -> None:
        if pin is self._gate:
            self._rules.judge_edge()
            if self._troubled:
                self._refresh(time_ns)

    @property
    def _started_ns(self) -> float:
        return self._on_since_ns + self._START_NS.at(self.corner)

    @property
    def _converter_failed(self) -> bool:
        return self._causes.overload or self._causes.output_short or self._causes.overvoltage

    @property
    def _lowest_output_v(self) -> float:
        """Even when nothing switches, the supply reaches the output through the diode."""
        return self.supply_v - _DIODE_V

    def _gate_high_for(self, duration_ns: float, time_ns: float, since_ns: float = -inf) -> bool:
        """Whether the present pulse has lasted this long. If it may yet, look again then."""
        if not self._gate.high:
            return False
        due_ns = max(self._gate.rose_ns, self._started_ns, since_ns) + duration_ns
        if time_ns < due_ns:
            self._hold_ns = min(self._hold_ns, due_ns)
        return time_ns >= due_ns

    def _string_volts(self) -> dict[int, float]:
        """The forward voltage of each string that the converter is regulating."""
        shorted = self._causes.shorted_leds
        return {
            string: (self._leds - shorted.get(string, 0)) * self._led_vf
            for string in self._output.strings
            if string not in self._dropped and string not in self._causes.open_strings
        }

    def _out_of_reach(self) -> set[int]:
        """Strings that need more than the converter may give."""
        highest_v = max(self._highest_output_v, self._lowest_output_v) - self._SINK_V
        return {string for string, volts in self._string_volts().items() if volts > highest_v}

    def _wanted_output_v(self) -> float:
        """What the longest string and its sink need."""
        return max(self._string_volts().values(), default=0) + self._SINK_V

    def _regulating(self) -> bool:
        return self._wanted_output_v() >= self._lowest_output_v

    def _sinks_above(self, threshold_v: float) -> set[int]:
        """Strings so far below the output that their sink has over threshold_v."""
        return self._strings_below(
            max(self._wanted_output_v(), self._lowest_output_v) - threshold_v
        )

    def _strings_below(self, limit_v: float) -> set[int]:
        return {string for string, volts in self._string_volts().items() if volts < limit_v}
