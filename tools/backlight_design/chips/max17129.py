"""MAX17129 and MAX17149: "Design Procedure" in their data sheet, and the hybrid level on EN."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import eseries

from backlight_design.chips import power_stage
from backlight_design.chips.base import TABLE, Package, Step
from backlight_design.chips.boost import BoostChip
from backlight_design.finding import Finding
from backlight_design.keys import Key
from backlight_design.nets import (
    BIAS_V,
    GND,
    HIGHEST_GPIO_V,
    LOWEST_GPIO_V,
    PULL_DOWN,
    V3V3,
    Wire,
    bypass,
    capacitor,
    resistor,
)
from backlight_design.panel import Panel
from backlight_sim.project.description import PartSpec

_PINS = {
    "BRT": 1, "VCC": 2, "IN": 3, "FSEL": 4, "LX": 5, "PGND": 6, "OVP": 7, "FB1": 8, "FB2": 9,
    "FB3": 10, "FB4": 11, "FB5": 12, "FB6": 13, "GND": 14, "ISET": 15, "EN": 16,
}  # fmt: skip
_EN_BIAS_A = 6e-6
_SHORT_V = 6.7  # the least on an FB pin that may count as a short
_SINK_OHM = 20  # "FB_ On-Resistance"; this covers every row of "Minimum FB_ Regulation Voltage"
_HYBRID_MEND = ("r_en", "resistor_tolerance_pct")


class MAX17129(BoostChip):
    KEYS: ClassVar = BoostChip.KEYS | {
        # Any lower, and the GPIOs' own resistance would move the middle level.
        "r_en": Key("Ω", 2200, 1_000_000, (10_000, 10_000), eseries.E12, shape="pair"),
    }
    PACKAGES: ClassVar = {"TQFN": Package(_PINS, rated_mw=1176, derating_mw_per_c=14.7)}
    CURRENT_TOLERANCE = 0.06
    QUIESCENT_A = 4e-3
    SWITCH_OHM = 0.5
    REGULATION_V = (18.0, 41.5)  # the outputs that every part can regulate
    EXAMPLE_RIPPLE_RATIO = 0.8
    R_ISET_OHM = (44_440, 200_000)
    LEDS = (6, 11)

    @classmethod
    def draft_parts(cls, panel: Panel) -> Iterator[PartSpec]:
        layout = panel.within(strings=(1, 6), leds=cls.LEDS)
        pins: dict[str, int | str] = {"en": 2, "en2": 3, "brt": 4}
        for khz in (1000, 500):
            arguments = {**layout, "switching_khz": khz}
            yield PartSpec(cls.__name__, "chip", arguments, pins, dict(panel.figures))

    def least_limit_a(self) -> float:
        return 2.5

    def full_ma(self) -> float:
        return 20 * 100_000 / float(self.part.arguments["r_iset"])

    def switching_hz(self) -> float:
        return 1e3 * float(self.part.arguments["switching_khz"])

    def switching_range_hz(self) -> tuple[float, float]:
        if "fsel" in self.part.pins:  # a program can choose either frequency
            return 0.9 * 500e3, 1.1 * 1000e3
        return 0.9 * self.switching_hz(), 1.1 * self.switching_hz()

    def supply_range_v(self) -> tuple[float, float]:
        return (3, 5.5) if self._in_tied_to_vcc() else (6, 26)

    def most_transient_v(self) -> float:
        return 6 if self._in_tied_to_vcc() else 28

    def _in_tied_to_vcc(self) -> bool:
        return self.figures.pair("supply_v")[1] <= 5.5

    def headroom_v(self) -> float:
        return self.full_ma() / 1e3 * _SINK_OHM

    def floor_v(self, in_v: float) -> float:
        return max(super().floor_v(in_v), self.REGULATION_V[0])

    def short_v(self) -> float:
        return _SHORT_V - self.headroom_v()

    def open_string_v(self) -> float:
        return 46.1  # the only threshold that stops the switch, on both chips

    def steps(self) -> list[Step]:
        hybrid = [self.lowest_hybrid, self.highest_hybrid] if "en2" in self.part.pins else []
        return [*super().steps(), self.accurate_current, *hybrid]

    def accurate_current(self) -> Finding:
        usual_ohm = 0, 1.015 * self.R_ISET_OHM[1]  # the nearest standard resistor will do
        note = "the table allows up to 250 kΩ, but the text only 200 kΩ, for 10 mA"
        finding = Finding.unusual("R_ISET", self.part.arguments["r_iset"], "Ω", usual_ohm, note)
        return replace(finding, section="Pin Description")

    def stage_steps(self) -> list[Step]:
        return [*super().stage_steps(), self.peak_current, self.highest_output, self.lowest_output]

    def peak_current(self) -> Finding:
        return self.switch_limit(self.least_limit_a(), TABLE)

    def highest_output(self) -> Finding:
        check, note = "Working output against the built-in OVP", "use fewer LEDs in a string"
        return Finding(check, self.out_v(), "V", TABLE, at_most=self.REGULATION_V[1], note=note)

    def lowest_output(self) -> Finding:
        return Finding(
            "String voltage against the lowest output",
            self.lowest_string_v(),
            "V",
            TABLE,
            at_least=self.REGULATION_V[0] - _SHORT_V,
            note="the chip may take every string for a shorted one: use more LEDs in a string",
        ).or_warning(
            "the sinks take the difference as heat: use more LEDs in a string",
            at_least=self.REGULATION_V[0] - self.headroom_v(),
        )

    def _hybrid_v(self, corner: int) -> float:
        """EN with `en` high and `en2` low: at its lowest (-1) or its highest (1)."""
        top_ohm, bottom_ohm = self.figures.pair("r_en")
        top_ohm *= 1 - corner * self.resistor_tolerance()
        bottom_ohm *= 1 + corner * self.resistor_tolerance()
        source_v = (HIGHEST_GPIO_V if corner > 0 else LOWEST_GPIO_V) + corner * _EN_BIAS_A * top_ohm
        return source_v * bottom_ohm / (top_ohm + bottom_ohm)

    def lowest_hybrid(self) -> Finding:
        volts = self._hybrid_v(-1)
        return Finding(
            "Lowest hybrid level on EN", volts, "V", TABLE, at_least=1.4, mend=_HYBRID_MEND
        )

    def highest_hybrid(self) -> Finding:
        volts = self._hybrid_v(1)
        return Finding(
            "Highest hybrid level on EN", volts, "V", TABLE, at_most=1.8, mend=_HYBRID_MEND
        )

    def wires(self) -> list[Wire]:
        return [
            *self._enable_wires(),
            self.dimming_wire("brt"),
            self._fsel_wire(),
            Wire("IN", self.supply_rail(), at_pin=bypass(0.1, "C_BIAS", self.surge_v())),
            self._vcc_wire(),
            *power_stage.converter(self, "LX"),
            Wire("OVP", power_stage.output_rail(self)),
            *power_stage.strings(self, "FB", 6),
            Wire("ISET", GND, series=resistor(self.part.arguments["r_iset"], "R_ISET")),
            *(Wire(pin, GND) for pin in ("GND", "PGND", "EP")),
        ]

    def _vcc_wire(self) -> Wire:
        if self._in_tied_to_vcc():
            return Wire("VCC", self.supply_rail(), at_pin=bypass(1, "C_VCC", BIAS_V))
        return Wire("VCC", GND, series=capacitor(1, "C_VCC", BIAS_V))

    def _enable_wires(self) -> list[Wire]:
        if "en2" not in self.part.pins:
            return [self.enable_wire("en", V3V3)]
        # On EN itself, a pull-down would drag the middle level out of its window.
        return [
            Wire("EN", self.gpio(field), at_source=PULL_DOWN, series=resistor(value_ohm))
            for field, value_ohm in zip(("en", "en2"), self.figures.pair("r_en"), strict=True)
        ]

    def _fsel_wire(self) -> Wire:
        if "fsel" in self.part.pins:
            return Wire("FSEL", self.gpio("fsel"))
        if self.part.arguments["switching_khz"] == 500:
            vcc = self.supply_rail() if self._in_tied_to_vcc() else self.own_rail("VCC", 3.8)
            return Wire("FSEL", vcc, series=resistor(10_000))
        return Wire("FSEL", GND)

    def notes(self) -> list[str]:
        return power_stage.notes(self, "C_IN and C_OUT", quiet_ground="GND")

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if self._in_tied_to_vcc():
            cautions.append("VCC is on the supply, which must never exceed 5.5 V.")
        fsel = ", and JU7, which grounds FSEL" if "fsel" in self.part.pins else ""
        kit = f"On Maxim's evaluation kit, first remove JU8, which pulls EN up to the supply{fsel}."
        return [*cautions, f"{kit} Measure BRT before you join it."]


class MAX17149(MAX17129):
    REGULATION_V = (9.8, 23.9)
    LEDS = (3, 6)

    def capacitor_voltage(self) -> Finding:
        return self._with_open_detection(super().capacitor_voltage())

    def diode_voltage(self) -> Finding:
        return self._with_open_detection(super().diode_voltage())

    def _with_open_detection(self, rating: Finding) -> Finding:
        return replace(rating, at_least=self.above_supply_v(26.9)).or_warning(
            "the chip looks for an open string by 26.9 V, but only at this is its switch stopped",
            at_least=self.highest_output_v(),
        )
