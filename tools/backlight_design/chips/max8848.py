"""MAX8848Y and MAX8848Z: charge pumps, with only the supply and the LEDs to choose."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Self

from backlight_design.chips.base import TABLE, Chip, Package, Step
from backlight_design.chips.clamped import ClampedChip
from backlight_design.finding import Finding, Suggestion
from backlight_design.nets import BIAS_V, GND, Wire, bypass, capacitor
from backlight_design.panel import Panel, UnsuitedError
from backlight_sim.project.description import PartSpec

_FULL_MA = 24
_PUMP_OHM = 4
_REGULATED_V, _USUAL_REGULATED_V = 4.3, 5  # from IN to NEG
_SINK_V = 0.165
_PUMP_STOPS_V = _SINK_V + 0.1  # across a sink, as the supply rises
_QUIESCENT_A = 1.6e-3
_C_PER_W = 48
_HOTTEST_DRAFT_C = 70  # of the die, where a quarter of the current is lost
_FILTER_UF = 0.22
_ENABLE_PF = 15  # of the pin and a short wire; assumed


def _packages(pin_15: str) -> dict[str, Package]:
    names = ["IN", "GND", "C1P", "C2P", "C2N", "C1N", "NEG"]
    names += [*(f"LED{number}" for number in range(1, 8)), pin_15, "ENA"]
    numbers = {name: number for number, name in enumerate(names, 1)}
    return {"TQFN": Package(numbers, rated_mw=1666.7, derating_mw_per_c=20.8)}


class MAX8848(ClampedChip):
    KEYS: ClassVar = Chip.KEYS | {
        # The die limits it from 60 °C, long before the package does.
        "ambient_c": replace(Chip.KEYS["ambient_c"], default=40),
    }
    CURRENT_TOLERANCE = 0.05
    ENABLE_LEVELS_V = (0.4, 1.4)
    ENABLE_LEAKAGE_A = 1e-6
    KIT_PARTS: ClassVar[str]  # what must come off the evaluation kit, and why

    @classmethod
    def drafts(cls, panel: Panel) -> Iterator[Self]:
        part = cls.draft_part(panel)
        if panel.ma > _FULL_MA:
            raise UnsuitedError(f"gives an LED at most {_FULL_MA} mA")
        chip = cls(part, panel.figures)
        if (die_c := chip._die_c()) > _HOTTEST_DRAFT_C:
            raise UnsuitedError(f"dims itself above 60 °C, and its die could reach {die_c:.0f} °C")
        yield chip

    @classmethod
    @abstractmethod
    def draft_part(cls, panel: Panel) -> PartSpec: ...

    @abstractmethod
    def led_numbers(self) -> list[int]:
        """Of the pins that have an LED."""

    def full_ma(self) -> float:
        return _FULL_MA

    def most_transient_v(self) -> float:
        return 6

    def switching_hz(self) -> float:
        return 1e6

    def supply_range_v(self) -> tuple[float, float]:
        return 2.7, 5.5

    def steps(self) -> list[Step]:
        return [*super().steps(), self.die_temperature, self.led_voltage]

    def _load_a(self) -> float:
        return len(self.led_numbers()) * self.full_ma() / 1e3 * self.current_margin()

    def heat_w(self) -> float:
        """The chip takes all that the LEDs do not, and its pump draws 1.5 times their current."""
        lowest_v, highest_v = self.figures.pair("supply_v")
        drops_v = [highest_v - self.lowest_led_v()]
        for led_v in (self.lowest_led_v(), self.figures["led_vf_max"]):
            if lowest_v < led_v + _PUMP_STOPS_V:
                drops_v.append(1.5 * min(highest_v, led_v + _PUMP_STOPS_V) - led_v)
        return self._load_a() * max(drops_v) + highest_v * _QUIESCENT_A

    def _die_c(self) -> float:
        return self.figures["ambient_c"] + _C_PER_W * self.heat_w()

    def die_temperature(self) -> Finding:
        return Finding(
            "Die temperature",
            self._die_c(),
            "°C",
            "Temperature Derating Function",
            at_most=60,
            severity="warning",
            note="above this the chip lowers the LED current by 2.5 % a degree",
        )

    def led_voltage(self) -> Finding:
        lowest_v, highest_v = self.figures.pair("supply_v")
        pumped_v = 1.5 * lowest_v - self._load_a() * _PUMP_OHM
        return Finding(
            "LED voltage against the charge pump",
            self.figures["led_vf"],
            "V",
            TABLE,
            at_most=min(1.5 * highest_v, _USUAL_REGULATED_V) - _SINK_V,
            note="even a typical pump, at the highest supply, cannot light a typical LED",
        ).or_warning(
            "such an LED gets less than its current",
            value=self.figures["led_vf_max"],
            at_most=min(pumped_v, _REGULATED_V) - _SINK_V,
        )

    def _pump_wires(self) -> list[Wire]:
        """An LED pin with no LED is tied to IN, which disables it."""
        supply, led, used = self.supply_rail(), self.led_string(1), self.led_numbers()
        negative, pad = self.link("NEG", "EP")
        return [
            Wire("IN", supply, at_pin=bypass(1, "C_IN", BIAS_V)),
            *(Wire(f"LED{n}", supply, series=led if n in used else None) for n in range(1, 8)),
            *self.link("C1P", "C1N", capacitor(1, "C1", BIAS_V)),
            *self.link("C2P", "C2N", capacitor(1, "C2", BIAS_V)),
            replace(negative, at_pin=bypass(1, "C_NEG", BIAS_V)),
            pad,
            Wire("GND", GND),
        ]

    def cautions(self) -> list[str]:
        return [
            *super().cautions(),
            "EP, the exposed pad, goes to NEG, not GND.",
            f"On Maxim's evaluation kit, first remove {self.KIT_PARTS}.",
        ]


class MAX8848Y(MAX8848):
    PACKAGES = _packages("ENB")
    KIT_PARTS = "C5, and every jumper: they drive ENA and ENB"
    DRAFT_OUTPUT = "chip.a"

    @classmethod
    def draft_part(cls, panel: Panel) -> PartSpec:
        panel.within(strings=(1, 5), leds=(1, 1))  # its other two LEDs are dimmed apart
        return PartSpec(cls.__name__, "chip", {"leds_a": panel.strings}, {"ena": 2})

    def led_numbers(self) -> list[int]:
        return [
            number
            for group, first in (("a", 1), ("b", 6))
            if f"en{group}" in self.part.pins
            for number in range(first, first + self.part.arguments[f"leds_{group}"])
        ]

    def peak_advice(self) -> str:
        return "use a MAX8848Z, since this chip starts at 24 mA whatever max_ma is"

    def wires(self) -> list[Wire]:
        return [*(self.enable_wire(field, GND) for field in ("ena", "enb")), *self._pump_wires()]


class MAX8848Z(MAX8848):
    PACKAGES = _packages("CPWM")
    KIT_PARTS = "JU1 and JU3, which drive ENA"

    @classmethod
    def draft_part(cls, panel: Panel) -> PartSpec:
        panel.within(strings=(1, 7), leds=(1, 1))
        arguments = {"c_cpwm_uf": _FILTER_UF, "leds": panel.strings, "pwm_hz": 20_000}
        return PartSpec(cls.__name__, "chip", arguments, {"ena": 4})

    def led_numbers(self) -> list[int]:
        return list(range(1, self.part.arguments["leds"] + 1))

    def steps(self) -> list[Step]:
        return [*super().steps(), self.shortest_pulse, self.filter_capacitor]

    def peak_ma(self) -> float:
        """It filters its pulses into a steady current."""
        return self.mean_ma()

    def most_led_ma(self) -> float:
        return _FULL_MA * self.current_margin()

    def peak_advice(self) -> str:
        return "give the light a lower max_ma"

    def led_current(self) -> Finding:
        note = "max_ma holds it lower, but ENA stuck high would give this"
        return super().led_current().or_warning(note, value=self.most_led_ma())

    def shortest_pulse(self) -> Finding:
        """The series resistor slows each edge, which changes a pulse by up to twice its RC."""
        duty = max([0.24, *filter(None, self.arguments_of("Light", "min_ma"))]) / _FULL_MA
        rc_ns = self.figures["r_series"] * _ENABLE_PF / 1e3
        finding = Finding(
            "Shortest pulse against the RC on ENA",
            1e9 * duty / self.part.arguments["pwm_hz"],
            "ns",
            TABLE,
            at_least=2 * rc_ns,
            note="the dimmest levels' pulses may not get through r_series: raise min_ma",
        ).or_warning("r_series distorts the dimmest levels: raise min_ma", at_least=5 * rc_ns)
        if not finding.failed or (khz := int(1e6 * duty / (5 * rc_ns))) < 1:
            return finding
        return replace(finding, suggestion=Suggestion("pwm_hz", 1000 * khz, part=self.part.kind))

    def filter_capacitor(self) -> Finding:
        note = f"the sheet describes only {_FILTER_UF} µF: less lets the PWM through, and more lags"
        return Finding.unusual("C_CPWM", self.part.arguments["c_cpwm_uf"], "µF", (0.047, 1), note)

    def wires(self) -> list[Wire]:
        c_cpwm = capacitor(self.part.arguments["c_cpwm_uf"], "C_CPWM", BIAS_V)
        return [self.enable_wire("ena", GND), Wire("CPWM", GND, series=c_cpwm), *self._pump_wires()]
