"""The steps that the boost converters' design procedures share, each at its worst case."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

import eseries

from backlight_design.chips.base import RATINGS, TABLE, Chip, Step
from backlight_design.finding import Finding
from backlight_design.keys import Key, series_values
from backlight_design.panel import Panel, UnsuitedError
from backlight_design.stage import Stage
from backlight_sim.project.description import PartSpec

INDUCTOR = "Inductor Selection"
CAPACITOR = "Output Capacitor Selection"
DIODE = "Rectifier Diode Selection"

# No sheet gives the time of the switch's edges, so these are assumed.
_FASTEST_EDGE_S = 2e-9
_SLOWEST_EDGE_S = 10e-9
_SHEETS_EFFICIENCY = 0.85
_INDUCTOR_OHM = 0.1  # the most that the sheets recommend
_CAPACITOR_TOLERANCE = 0.2
_GUARD_MARGIN = 1.05  # a Supply may read this much low
_DIODE_A = (0.5, 1, 2, 3, 5)

_INDUCTOR = Key("µH", 0.1, 1000, series=eseries.E12, usual=(1.5, 220))
_LARGEST_DRAFT_UH = 47.0  # a light load needs no more: it runs in DCM
_DRAFT_INDUCTORS = 7


class BoostChip(Chip):
    KEYS: ClassVar = Chip.KEYS | {
        "efficiency_pct": Key("%", 50, 100),
        "inductor_uh": _INDUCTOR,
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
    SOFT_START_MS: ClassVar[float] = 2  # the MAX17127's, and assumed where a sheet is silent
    START_MS: ClassVar[float] = 10
    QUIESCENT_A: ClassVar[float]
    SWITCH_OHM: ClassVar[float]
    SWITCH_RMS_A: ClassVar[float] = 1.6
    RIPPLE_MV: ClassVar[float] = 200
    RIPPLE_RATIO: ClassVar[float] = 0.5  # the most that the sheet recommends
    EXAMPLE_RIPPLE_RATIO: ClassVar[float]  # what its procedure goes on to choose
    LED_SECTION: ClassVar[str] = "LED Selection and Bias"

    _stage: Stage | None = None

    @classmethod
    def drafts(cls, panel: Panel) -> Iterator[Self]:
        for part in cls.draft_parts(panel):
            chip = cls._with_current(part, panel)
            aim_uh = _LARGEST_DRAFT_UH
            if chip.steps_up():
                aim_uh = min(aim_uh, 1e6 * chip.stage().inductor_h(cls.EXAMPLE_RIPPLE_RATIO))
            for inductor_uh in _INDUCTOR.nearest_values(aim_uh)[:_DRAFT_INDUCTORS]:
                yield chip.with_figures({"inductor_uh": inductor_uh})

    @classmethod
    @abstractmethod
    def draft_parts(cls, panel: Panel) -> Iterator[PartSpec]:
        """At each frequency that is worth trying, and with no `r_iset` yet."""

    @classmethod
    def _with_current(cls, part: PartSpec, panel: Panel) -> Self:
        """The most current that is not above the panel's, or else the least that there is."""
        most_ma = cls._with_r_iset(part, cls.R_ISET_OHM[0]).string_ma()
        if panel.ma > most_ma:
            raise UnsuitedError(f"gives a string at most {most_ma:.3g} mA")
        values_ohm = {*series_values(eseries.E24, *cls.R_ISET_OHM)}
        values_ohm.update(series_values(eseries.E96, *cls.R_ISET_OHM))
        rated_ma = panel.figures.get("led_max_ma", math.inf)
        for value_ohm in sorted(values_ohm):
            chip = cls._with_r_iset(part, value_ohm)
            if chip.string_ma() <= panel.ma and chip.highest_peak_ma() <= rated_ma:
                break
        return chip

    @classmethod
    def _with_r_iset(cls, part: PartSpec, value_ohm: float) -> Self:
        return cls(replace(part, arguments={"r_iset": value_ohm, **part.arguments}), part.design)

    def aims(self) -> dict[str, Callable[[], float]]:
        keys = (key for key in self.RATING_KEYS if key != "diode_peak_a")
        ratings = {key: partial(self._rating_aim, key) for key in keys}
        return {**self.part_aims(), **ratings}

    def part_aims(self) -> dict[str, Callable[[], float]]:
        """Those that come before the ratings."""
        return {"c_out_uf": lambda: 4.7}  # as in the sheets' circuits

    def _rating_aim(self, key: str) -> float:
        """With a margin. A diode that could carry the peak all the time needs no more figures."""
        least = self.least_ratings["diode_peak_a" if key == "diode_a" else key]
        return max(1.5 * least, 1) if key.endswith("_a") else 1.2 * least

    @abstractmethod
    def least_limit_a(self) -> float:
        """The switch's current limit."""

    @abstractmethod
    def switching_range_hz(self) -> tuple[float, float]: ...

    @abstractmethod
    def headroom_v(self) -> float:
        """The most that a current sink needs across it."""

    @abstractmethod
    def short_v(self) -> float:
        """The least difference between strings that may count as a short."""

    @abstractmethod
    def open_string_v(self) -> float:
        """The highest output that the overvoltage protection allows."""

    def steps(self) -> list[Step]:
        steps = [*super().steps(), self.step_up]
        if self.has_transient():
            steps.append(self.transient_step_up)
        if self.strings() > 1:
            steps.append(self.string_spread)
        return steps + self.stage_steps() if self.steps_up() else steps

    def steps_up(self) -> bool:
        """If not, `step_up` has failed, and no boost formula holds. True if it is not known."""
        return not self.figures.pair("supply_v")[0] >= self.out_v()

    def stage_steps(self) -> list[Step]:
        return [
            *(self.output_voltage, self.load_current, self.recommended_inductor),
            *(self.dcm_inductor, self.least_ripple, self.saturation, self.inductor_heating),
            *(self.switch_heating, self.output_ripple, self.start_up, self.capacitor_voltage),
            *(self.diode_voltage, self.diode_mean_current, self.diode_peak_current),
        ]

    def cautions(self) -> list[str]:
        cautions, string_v = super().cautions(), self.lowest_string_v()
        if self.rail_range_v()[1] > string_v:
            cautions.append(f"The supply must stay below a string's voltage, {string_v:.3g} V.")
        return cautions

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
        edge_share = _SLOWEST_EDGE_S * self.switching_range_hz()[1]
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

    def dissipation(self) -> Finding:
        finding = replace(super().dissipation(), value=1e3 * self.heat_w(_FASTEST_EDGE_S))
        note = f"it is this much if the switch's edges take {_SLOWEST_EDGE_S * 1e9:g} ns"
        return finding.or_warning(note, value=1e3 * self.heat_w(_SLOWEST_EDGE_S))

    def step_up(self) -> Finding:
        return Finding(
            "Highest supply against the string voltage",
            self.figures.pair("supply_v")[1],
            "V",
            self.LED_SECTION,
            at_most=self.lowest_string_v(),
            note="a boost cannot step down: use more LEDs, or if it is brief, supply_transient_v",
        )

    def needs_surge_guard(self) -> bool:
        return self.has_transient() and self.transient_step_up().failed

    def transient_step_up(self) -> Finding:
        guards_v = filter(None, self.arguments_of("Supply", "high_v"))
        return Finding(
            "Transient against the string voltage, while lit",
            min([self.surge_v(), *(_GUARD_MARGIN * guard_v for guard_v in guards_v)]),
            "V",
            self.LED_SECTION,
            at_most=self.lowest_string_v(),
            severity="warning",
            note="the sinks take the excess as heat: turn the light off by a Supply's high_v",
        )

    def string_spread(self) -> Finding:
        return Finding(
            "Difference between strings",
            self.highest_string_v() - self.lowest_string_v(),
            "V",
            TABLE,
            at_most=self.short_v(),
            severity="warning",
            note="the chip may take the lower string for a shorted one: use binned LEDs",
        )

    def output_voltage(self) -> Finding:
        return Finding("Highest working output", self.out_v(), "V", TABLE)

    def load_current(self) -> Finding:
        return Finding("Highest load", self.sinks() * self.highest_sink_a() * 1e3, "mA", TABLE)

    def recommended_inductor(self) -> Finding:
        henries = self.stage().inductor_h(self.RIPPLE_RATIO)
        return Finding(
            f"Inductance for {self.RIPPLE_RATIO:.0%} ripple", henries * 1e6, "µH", INDUCTOR
        )

    def dcm_inductor(self) -> Finding:
        return Finding("Most inductance for DCM", self.dcm_limit_h() * 1e6, "µH", INDUCTOR)

    def least_ripple(self) -> Finding:
        note = "the ripple is under half of the least that the sheet recommends"
        return self.ripple_to_regulate().or_warning(note, at_most=self._inductor_uh(0.15))

    def _inductor_uh(self, least_ripple: float) -> float:
        stage = replace(self.stage(), hz=self.switching_range_hz()[1])
        return 1e6 * stage.inductor_h(least_ripple)

    def ripple_to_regulate(self) -> Finding:
        """This limit is our own."""
        return Finding(
            "Inductance against the least ripple",
            self.figures["inductor_uh"],
            "µH",
            INDUCTOR,
            at_most=self._inductor_uh(0.02),
            mend=("inductor_uh",),
            note="a ripple of under 2 % is too little for the chip to regulate its current by",
        )

    def start_up(self) -> Finding:
        stage = self.stage()
        capacitor_f = self.figures["c_out_uf"] * 1e-6 * (1 + _CAPACITOR_TOLERANCE)
        return Finding(
            "Time to charge the output capacitor",
            1e3 * stage.charging_s(capacitor_f, self.least_limit_a()),
            "ms",
            "Startup",
            at_most=self.START_MS,
            mend=("c_out_uf",),
            note="the chip is still at its current limit when it begins to look for faults",
        ).or_warning("it outlasts the soft start", at_most=self.SOFT_START_MS)

    def slope_compensation(self, ramp_a: float, mend: tuple[str, ...]) -> Finding:
        """Only CCM needs the ramp, so this judges the least inductance and frequency that are
        both within their tolerances and in CCM."""
        check = "Inductance against slope compensation"
        (lowest_h, highest_h), dcm_h = self.inductor_range_h(), self.dcm_limit_h()
        if highest_h <= dcm_h:
            return Finding(check, highest_h * 1e6, "µH", INDUCTOR, at_most=dcm_h * 1e6)
        stage, inductor_h = self.stage(), max(lowest_h, dcm_h)
        stage = replace(stage, hz=stage.hz * max(stage.boundary_h / inductor_h, 1))
        stable_uh = stage.stable_inductor_h(ramp_a) * 1e6
        note = "in CCM, less than this oscillates at half the switching frequency"
        return Finding(
            check, inductor_h * 1e6, "µH", INDUCTOR, at_least=stable_uh, mend=mend, note=note
        )

    def switch_limit(self, limit_a: float, section: str) -> Finding:
        check = "Peak current against the switch limit"
        return Finding(check, self.peak_a(), "A", section, at_most=limit_a, mend=("inductor_uh",))

    def rating(self, check: str, key: str, unit: str, needed: float, section: str) -> Finding:
        return Finding(check, self.figures[key], unit, section, at_least=needed, mend=(key,))

    def saturation(self) -> Finding:
        check = "Inductor saturation current"
        return self.rating(check, "inductor_sat_a", "A", self.peak_a(), INDUCTOR)

    def inductor_heating(self) -> Finding:
        needed_a = self.stage().input_a
        return self.rating("Inductor DC rating", "inductor_dc_a", "A", needed_a, INDUCTOR)

    def switch_heating(self) -> Finding:
        rms_a = self.stage().switch_rms_a(self.inductor_range_h()[0])
        limit_a = self.SWITCH_RMS_A
        return Finding(
            "Switch RMS current", rms_a, "A", RATINGS, at_most=limit_a, mend=("inductor_uh",)
        )

    def output_ripple(self) -> Finding:
        esr_ohm = self.figures["c_out_esr_mohm"] / 1e3
        volts = self.stage().output_ripple_v(
            self.inductor_range_h()[0], self.capacitor_f(), esr_ohm
        )
        mend = ("c_out_uf", "c_out_esr_mohm")
        return Finding(
            "Output ripple", volts * 1e3, "mV", CAPACITOR, at_most=self.RIPPLE_MV, mend=mend
        )

    def capacitor_voltage(self) -> Finding:
        check = "Output capacitor rating, with a string open"
        return self.rating(check, "c_out_v", "V", self.highest_output_v(), CAPACITOR)

    def diode_voltage(self) -> Finding:
        check = "Diode voltage rating, with a string open"
        return self.rating(check, "diode_v", "V", self.highest_output_v(), DIODE)

    def diode_mean_current(self) -> Finding:
        """All that the LEDs take, and no more, comes through the diode."""
        load_a = self.sinks() * self.highest_sink_a()
        return self.rating("Diode mean current rating", "diode_a", "A", load_a, DIODE)

    def diode_peak_current(self) -> Finding:
        """A diode that could carry the peak all the time needs no rating for peaks."""
        peak_a, given = self.peak_a(), self.figures.given
        needs_peak = "diode_peak_a" in given or given.get("diode_a", peak_a) < peak_a
        key = "diode_peak_a" if needs_peak else "diode_a"
        return self.rating("Diode peak current rating", key, "A", peak_a, DIODE)
