"""A boost converter's parts in DESIGN, and the worst-case figures that follow from them."""

import math
from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar

import eseries

from backlight_design.chips.base import Chip
from backlight_design.keys import Key
from backlight_design.stage import Stage

# No sheet gives the time of the switch's edges, so these are assumed.
FASTEST_EDGE_S = 2e-9
SLOWEST_EDGE_S = 10e-9

_SHEETS_EFFICIENCY = 0.85
_INDUCTOR_OHM = 0.1  # the most that the sheets recommend
_DIODE_A = (0.5, 1, 2, 3, 5)


class Converter(Chip):
    KEYS: ClassVar = Chip.KEYS | {
        "efficiency_pct": Key("%", 50, 100),
        "inductor_uh": Key("µH", 0.1, 1000, series=eseries.E12, usual=(1.5, 220)),
        "inductor_tolerance_pct": Key("%", 0, 50, default=20, usual=(5, 50)),
        "inductor_sat_a": Key("A", 0.1, 50, series=eseries.E12, usual=(0.1, 9)),
        "inductor_dc_a": Key("A", 0.1, 50, series=eseries.E12, usual=(0.1, 9)),
        "c_out_uf": Key("µF", 0.1, 1000, series=eseries.E6, usual=(0.68, 33)),
        "c_out_loss_pct": Key("%", 0, 90, default=50, usual=(10, 90)),
        "c_out_esr_mohm": Key("mΩ", 0, 5000, 10, ratings=(5, 10, 20, 50, 100), usual=(2, 5000)),
        "c_out_v": Key("V", 4, 1000, ratings=(10, 16, 25, 35, 50, 63, 100), usual=(4, 150)),
        "diode_v": Key("V", 4, 1000, ratings=(20, 30, 40, 60, 80, 100), usual=(4, 150)),
        "diode_a": Key("A", 0.1, 50, ratings=_DIODE_A, usual=(0.1, 8)),
        "diode_peak_a": Key("A", 0.1, 500, ratings=_DIODE_A, usual=(0.1, 150)),
        "diode_vf": Key("V", 0, 2, default=0.4, usual=(0.15, 1.2)),
    }
    RATING_KEYS = (
        "inductor_sat_a", "inductor_dc_a", "c_out_v", "diode_v", "diode_a", "diode_peak_a",
    )  # fmt: skip
    R_ISET_OHM: ClassVar[tuple[float, float]]  # where the sheet promises its current
    EXAMPLE_RIPPLE_RATIO: ClassVar[float]  # what its sheet's procedure chooses
    QUIESCENT_A: ClassVar[float]
    SWITCH_OHM: ClassVar[float]

    _stage: Stage | None = None

    @abstractmethod
    def switching_range_hz(self) -> tuple[float, float]: ...

    @abstractmethod
    def headroom_v(self) -> float:
        """The most that a current sink needs across it."""

    @abstractmethod
    def open_string_v(self) -> float:
        """The highest output that the overvoltage protection allows."""

    def steps_up(self) -> bool:
        """If not, no boost formula holds. True if it is not known."""
        return not self.figures.pair("supply_v")[0] >= self.out_v()

    def sinks(self) -> int:
        return int(self.part.arguments["strings"])

    def strings(self) -> int:
        return self.sinks()

    def string_ma(self) -> float:
        return self.full_ma() * self.sinks() / self.strings()

    def current_margin(self) -> float:
        return super().current_margin() / (1 - self.resistor_tolerance())

    def highest_sink_a(self) -> float:
        return self.full_ma() / 1e3 * self.current_margin()

    def highest_output_v(self) -> float:
        """With a string open, or with the supply passing straight through the diode."""
        return self.above_supply_v(self.open_string_v())

    def above_supply_v(self, volts: float) -> float:
        is_given = self.has_transient() or "supply_v" in self.figures.given
        return max(volts, self.surge_v()) if is_given else volts

    def lowest_string_v(self) -> float:
        return int(self.part.arguments["leds"]) * self.lowest_led_v()

    def highest_string_v(self) -> float:
        return int(self.part.arguments["leds"]) * self.figures["led_vf_max"]

    def out_v(self) -> float:
        return self.highest_string_v() + self.headroom_v()

    def floor_v(self, in_v: float) -> float:
        """The output cannot be brought below this."""
        return in_v - self.figures["diode_vf"]

    def inductor_range_h(self) -> tuple[float, float]:
        henries = self.figures["inductor_uh"] * 1e-6
        tolerance = self.figures["inductor_tolerance_pct"] / 100
        return henries * (1 - tolerance), henries * (1 + tolerance)

    def capacitor_f(self) -> float:
        return self.figures["c_out_uf"] * 1e-6 * (1 - self.figures["c_out_loss_pct"] / 100)

    def stage(self) -> Stage:
        """The lowest supply and frequency, into the highest string voltage and current."""
        # One that lacks a figure is worked out again, so that each step notes what it lacked.
        if not self._stage or math.isnan(self._stage.ripple_a(1)):
            self._stage = self._work_out_stage()
        return self._stage

    def _work_out_stage(self) -> Stage:
        stage = Stage(
            in_v=self.figures.pair("supply_v")[0],
            out_v=self.out_v(),
            load_a=self.sinks() * self.highest_sink_a(),
            hz=self.switching_range_hz()[0],
            efficiency=_SHEETS_EFFICIENCY,
            diode_v=self.figures["diode_vf"],
        )
        # The sheets' figure is for 7 V in. From a lower supply the losses do not allow it.
        edge_share = SLOWEST_EDGE_S * self.switching_range_hz()[1]
        possible = stage.efficiency_with(self.SWITCH_OHM, _INDUCTOR_OHM, edge_share)
        assumed = max(possible, 0.5) if possible < stage.efficiency else stage.efficiency
        efficiency_pct = self.figures.read("efficiency_pct", math.floor(100 * assumed))
        return replace(stage, efficiency=efficiency_pct / 100)

    def peak_a(self) -> float:
        return self.stage().peak_a(self.inductor_range_h()[0])

    def dcm_limit_h(self) -> float:
        return replace(self.stage(), hz=self.switching_range_hz()[1]).boundary_h

    def heat_w(self, edge_s: float = 0) -> float:
        """At whichever end of the supply's range is hotter. Switch edges take `edge_s` each."""
        return max(self._heat_at_w(in_v, edge_s) for in_v in self.figures.pair("supply_v"))

    def _heat_at_w(self, in_v: float, edge_s: float) -> float:
        # One string at its highest sets the output, and the others' sinks take the difference.
        spread_v = self.highest_string_v() - self.lowest_string_v()
        mean_sink_v = self.headroom_v() + spread_v * (1 - 1 / self.strings())
        mean_sink_v = max(mean_sink_v, self.floor_v(in_v) - self.lowest_string_v())
        stage = replace(self.stage(), in_v=in_v)
        watts = stage.load_a * mean_sink_v + in_v * self.QUIESCENT_A
        if in_v >= stage.out_v:
            return watts
        edges_w = stage.out_v * stage.input_a * edge_s * self.switching_range_hz()[1]
        rms_a = stage.switch_rms_a(self.inductor_range_h()[0])
        return watts + rms_a**2 * self.SWITCH_OHM + edges_w
