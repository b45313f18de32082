"""Boost converters whose overvoltage protection (OVP) is set by a divider on the output."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Self

import eseries

from backlight_design.chips.base import Step
from backlight_design.chips.boost import BoostChip
from backlight_design.finding import Finding
from backlight_design.keys import Key
from backlight_design.panel import Panel

DIVIDER = ("r_ovp_top", "r_ovp_bottom")
_LEAKAGE_A = 100e-9
_MOST_DIVIDER_MA = 2  # a tenth of a watt

_BOTTOM = Key("Ω", 100, 1_000_000, series=eseries.E96)
_TRIED_BOTTOMS = 24
_FITTING_V = 0.6  # of room at each end, for the pin's leakage and for standard values


class DividerChip(BoostChip):
    KEYS: ClassVar = BoostChip.KEYS | {
        "r_ovp_top": Key("Ω", 1000, 10_000_000, series=eseries.E96),
        "r_ovp_bottom": _BOTTOM,
    }
    OVP_THRESHOLD_V: ClassVar[tuple[float, float, float]]  # min, typ, max
    OVP_SECTION: ClassVar[str]
    OVP_BOTTOM_OHM: ClassVar[float]  # for a draft

    @classmethod
    def drafts(cls, panel: Panel) -> Iterator[Self]:
        for chip in super().drafts(panel):
            is_tight = chip._crest_v() > chip._most_working_v() - _FITTING_V
            yield chip.with_figures({"resistor_tolerance_pct": 0.1}) if is_tight else chip

    @abstractmethod
    def most_output_v(self) -> float:
        """That the chip stands."""

    @abstractmethod
    def ovp_aim_v(self) -> float:
        """Where its data sheet puts the nominal OVP."""

    def part_aims(self) -> dict[str, Callable[[], float]]:
        return super().part_aims() | {
            "r_ovp_bottom": self._bottom_aim_ohm,
            "r_ovp_top": lambda: self.figures["r_ovp_bottom"] * self._ratio_aim(),
        }

    def _ratio_aim(self) -> float:
        """Of the top resistor to the bottom. Where there is little room, the middle of it."""
        highest_v = self.most_output_v() / self._spread(1)
        lowest_v = self._crest_v() / self._spread(-1)
        room_v = min(_FITTING_V, (highest_v - lowest_v) / 2)
        aim_v = min(max(self.ovp_aim_v(), lowest_v + room_v), highest_v - room_v)
        return aim_v / self.OVP_THRESHOLD_V[1] - 1

    def _bottom_aim_ohm(self) -> float:
        """One near the usual value, for which a standard top resistor gives the ratio best."""
        ratio = self._ratio_aim()

        def misfit(bottom_ohm: float) -> float:
            return float(
                abs(eseries.find_nearest(eseries.E96, ratio * bottom_ohm) / bottom_ohm - ratio)
            )

        return min(_BOTTOM.nearest_values(self.OVP_BOTTOM_OHM)[:_TRIED_BOTTOMS], key=misfit)

    def _spread(self, corner: int) -> float:
        """The lowest (-1) or the highest (1) OVP against the nominal, with any divider."""
        error = corner * self.resistor_tolerance()
        threshold = self.OVP_THRESHOLD_V[corner + 1] / self.OVP_THRESHOLD_V[1]
        return threshold * (1 + 1.9 * error)  # nearly twice, since the top is most of the divider

    def _most_working_v(self) -> float:
        return self.most_output_v() * self._spread(-1) / self._spread(1)

    def _crest_v(self) -> float:
        return self.out_v() + self.RIPPLE_MV / 2e3

    def steps(self) -> list[Step]:
        return [*super().steps(), self.room_for_ovp]

    def room_for_ovp(self) -> Finding:
        return Finding(
            "Working output against the highest safe OVP",
            self._crest_v(),
            "V",
            self.OVP_SECTION,
            at_most=self._most_working_v(),
            note="no divider is both above the strings and within the chip's rating",
            quiet=True,
        )

    def stage_steps(self) -> list[Step]:
        return [*super().stage_steps(), self.nominal_ovp, self.ovp_above_strings, self.ovp_current]

    def trip_v(self, corner: int) -> float:
        """The output that trips the OVP: its lowest (-1), nominal (0) or highest (1)."""
        error = corner * self.resistor_tolerance()
        top_ohm = self.figures["r_ovp_top"] * (1 + error)
        bottom_ohm = self.figures["r_ovp_bottom"] * (1 - error)
        threshold_v = self.OVP_THRESHOLD_V[corner + 1]
        return threshold_v * (1 + top_ohm / bottom_ohm) + corner * _LEAKAGE_A * top_ohm

    def open_string_v(self) -> float:
        return self.trip_v(1)

    def nominal_ovp(self) -> Finding:
        return Finding("Nominal OVP", self.trip_v(0), "V", self.OVP_SECTION)

    def divider_a(self) -> float:
        return self.highest_output_v() / sum(self.figures[key] for key in DIVIDER)

    def ovp_current(self) -> Finding:
        check, note = "Current in the OVP divider", "check the unit of its resistors"
        return Finding.unusual(check, 1e3 * self.divider_a(), "mA", (0, _MOST_DIVIDER_MA), note)

    def ovp_above_strings(self) -> Finding:
        check = "Lowest OVP against the working output"
        return Finding(
            check, self.trip_v(-1), "V", self.OVP_SECTION, at_least=self._crest_v(), mend=DIVIDER
        )
