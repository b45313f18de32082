"""What the design tools ask of a chip family, and the steps that every chip has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

from backlight_design.figures import Figures, Keys
from backlight_design.finding import Finding
from backlight_design.keys import COMMON_KEYS, RATED_TO_C, Choice, Key
from backlight_design.leds import lowest_v
from backlight_design.nets import (
    PULL_DOWN,
    PULL_UP,
    V3V3,
    Component,
    Device,
    Rail,
    Wire,
    at_least,
    volts,
)
from backlight_design.panel import Panel, UnsuitedError
from backlight_sim.project.description import PartSpec

Step = Callable[[], Finding]

TABLE = "Electrical Characteristics"
RATINGS = "Absolute Maximum Ratings"
_LED_SHEET = "The LEDs' data sheet"


@dataclass(frozen=True)
class Package:
    numbers: dict[str, int]  # of its pins
    rated_mw: float
    derating_mw_per_c: float

    def limit_mw(self, ambient_c: float) -> float:
        return self.rated_mw - self.derating_mw_per_c * max(ambient_c - RATED_TO_C, 0)


class Chip(ABC):
    KEYS: ClassVar[dict[str, Key]] = COMMON_KEYS
    RATING_KEYS: ClassVar[tuple[str, ...]] = ()  # those that only have to be high enough
    CURRENT_TOLERANCE: ClassVar[float] = 0
    DRAFT_OUTPUT: ClassVar[str] = "chip"  # what a draft's board gives to its Light
    PACKAGES: ClassVar[dict[str, Package]]  # the usual one first
    HIGHEST_AMBIENT_C: ClassVar[float] = 85
    LED_CHECK_US: ClassVar[float] = 0  # in shorter pulses it skips LED faults that no pin reports

    def __init__(
        self, part: PartSpec, design: Mapping[str, Any], users: tuple[PartSpec, ...] = ()
    ) -> None:
        self.part = part
        self.users = users  # its lights, and the parts that act on them
        self.figures = Figures(design, self.design_keys())

    @classmethod
    def design_keys(cls) -> Keys:
        return {**cls.KEYS, "package": Choice(tuple(cls.PACKAGES))}

    @classmethod
    def drafts(cls, panel: Panel) -> Iterator[Self]:  # noqa: ARG003
        """For `backlight new`: this chip set up for a panel, in each way that is worth trying."""
        raise UnsuitedError("has no procedure for choosing its parts")

    def aims(self) -> dict[str, Callable[[], float]]:
        """For a draft: the keys to choose, in order, and where its data sheet puts each."""
        return {}

    def with_figures(self, figures: Mapping[str, Any]) -> Self:
        return type(self)(self.part, {**self.figures.given, **figures}, self.users)

    def with_user(self, user: PartSpec) -> Self:
        """In place of any that has its name."""
        users = {each.name: each for each in (*self.users, user)}
        return type(self)(self.part, self.figures.given, tuple(users.values()))

    def needs_surge_guard(self) -> bool:
        """A Supply should turn its light off in the transient."""
        return False

    def judge(self, step: Step) -> Finding:
        """Run one of its steps, and note the figures that it lacked."""
        self.figures.missing.clear()
        finding = step()
        if not self.figures.missing:
            return finding
        needs = tuple(key for key in self.figures.keys if key in self.figures.missing)
        return replace(finding, needs=needs, suggestion=None)

    @cached_property
    def least_ratings(self) -> dict[str, float]:
        """What passes every check, by key. NaN where a figure is missing."""
        ample = self.with_figures(dict.fromkeys(self.RATING_KEYS, math.inf))
        findings = [ample.judge(step) for step in ample.steps()]
        least = {}
        for key in self.RATING_KEYS:
            own = [finding for finding in findings if finding.mend[:1] == (key,)]
            is_known = own and not any(finding.needs for finding in own)
            least[key] = max(finding.limit or 0 for finding in own) if is_known else math.nan
        return least

    @abstractmethod
    def full_ma(self) -> float:
        """Per current sink, nominally."""

    @abstractmethod
    def switching_hz(self) -> float:
        """Nominally. NaN if it depends on a figure that DESIGN lacks."""

    @abstractmethod
    def supply_range_v(self) -> tuple[float, float]:
        """What the chip allows, wired as it is."""

    def most_transient_v(self) -> float:
        """The supply's absolute maximum, wired as it is."""
        return self.supply_range_v()[1]

    @abstractmethod
    def heat_w(self) -> float:
        """The most that the chip itself dissipates, as far as its data sheet tells."""

    @abstractmethod
    def wires(self) -> list[Wire]:
        """At least one for every pin of the package."""

    def assumed_arguments(self) -> dict[str, Any]:
        """Those that the board file left to their defaults."""
        return {
            name: value
            for name, value in self.part.arguments.items()
            if name in self.part.defaulted and value is not None
        }

    def notes(self) -> list[str]:
        """What its builder must know that is not a wire."""
        return []

    def cautions(self) -> list[str]:
        """What can destroy the chip or the Pico."""
        highest_v = self.supply_range_v()[1]
        if self.rail_range_v()[1] > highest_v:
            return [f"Do not build this: the supply is above the chip's {highest_v:g} V."]
        if self.figures.given.get("supply_transient_v", 0) > self.most_transient_v():
            limit_v = self.most_transient_v()
            return [f"Do not build this: the supply's transient is above the chip's {limit_v:g} V."]
        return []

    def steps(self) -> list[Step]:
        """The design procedure, as far as it applies to this board."""
        transient = [self.transient] if self.has_transient() else []
        is_hidden = "led_max_ma" not in self.figures.given and self.peak_ma() > self.mean_ma()
        return [
            *(self.lowest_supply, self.highest_supply, *transient, self.ambient, self.dissipation),
            *(self.led_current, *([self.hidden_peak] if is_hidden else [])),
        ]

    def device(self) -> Device:
        return Device(
            self.part.name,
            self.part.kind,
            tuple(self.wires()),
            tuple(self.notes()),
            tuple(self.cautions()),
            self.figures.read("package"),
            self.package().numbers,
            self.supply_rail(),
            resistor_tolerance_pct=self.figures["resistor_tolerance_pct"],
        )

    def package(self) -> Package:
        return self.PACKAGES[self.figures.read("package")]

    def resistor_tolerance(self) -> float:
        return self.figures["resistor_tolerance_pct"] / 100

    def resistor_range_ohm(self, key: str) -> tuple[float, float]:
        tolerance = self.resistor_tolerance()
        return self.figures[key] * (1 - tolerance), self.figures[key] * (1 + tolerance)

    def lowest_led_v(self) -> float:
        return float(self.figures.read("led_vf_min", lowest_v(self.figures.given)))

    def has_transient(self) -> bool:
        return "supply_transient_v" in self.figures.given

    def surge_v(self) -> float:
        """The most that the supply ever is, which is what parts must stand."""
        if self.has_transient():
            return self.figures["supply_transient_v"]
        return self.figures.pair("supply_v")[1]

    def arguments_of(self, kind: str, name: str) -> list[Any]:
        """One argument of each of its lights, or of another kind of part that acts on them."""
        return [user.arguments.get(name) for user in self.users if user.kind == kind]

    def string_ma(self) -> float:
        """In one string at full scale, nominally."""
        return self.full_ma()

    def mean_ma(self) -> float:
        """At level 100, in the light that is limited most."""
        return float(min([self.string_ma(), *filter(None, self.arguments_of("Light", "max_ma"))]))

    def peak_ma(self) -> float:
        """In one string's pulses, nominally. No setting of a light lowers it."""
        return self.string_ma()

    def current_margin(self) -> float:
        """The most current against the nominal."""
        return 1 + self.CURRENT_TOLERANCE

    def highest_peak_ma(self) -> float:
        return self.peak_ma() * self.current_margin()

    def most_led_ma(self) -> float:
        """Whatever the Pico does."""
        return self.highest_peak_ma()

    def led_current(self) -> Finding:
        return Finding(
            "Peak current in an LED",
            self.highest_peak_ma(),
            "mA",
            _LED_SHEET,
            at_most=self.figures["led_max_ma"],
            note=self.peak_advice(),
        )

    def hidden_peak(self) -> Finding:
        return Finding(
            "Peak current against the light's max_ma",
            self.peak_ma(),
            "mA",
            _LED_SHEET,
            at_most=self.mean_ma(),
            severity="warning",
            note=f"if that is the LEDs' rating, {self.peak_advice()}; if not, give led_max_ma",
        )

    def peak_advice(self) -> str:
        return "raise r_iset, since max_ma limits only the mean"

    def lowest_supply(self) -> Finding:
        supply_v, limit_v = self.figures.pair("supply_v")[0], self.supply_range_v()[0]
        return Finding("Lowest supply", supply_v, "V", TABLE, at_least=limit_v)

    def highest_supply(self) -> Finding:
        supply_v, limit_v = self.figures.pair("supply_v")[1], self.supply_range_v()[1]
        return Finding("Highest supply", supply_v, "V", TABLE, at_most=limit_v)

    def transient(self) -> Finding:
        finding = Finding(
            "Supply transient", self.surge_v(), "V", RATINGS, at_most=self.most_transient_v(),
            note="clamp it before it reaches the chip",
        )  # fmt: skip
        note = "the chip survives this, but is not specified to work"
        return finding.or_warning(note, at_most=self.supply_range_v()[1])

    def ambient(self) -> Finding:
        ambient_c, limit_c = self.figures["ambient_c"], self.HIGHEST_AMBIENT_C
        return Finding("Ambient temperature", ambient_c, "°C", RATINGS, at_most=limit_c)

    def dissipation(self) -> Finding:
        return Finding(
            "Dissipation in the chip",
            1e3 * self.heat_w(),
            "mW",
            RATINGS,
            at_most=self.package().limit_mw(self.figures["ambient_c"]),
            note="use less current, or LEDs that are closer to each other in voltage",
        )

    def supply_rail(self) -> Rail:
        """Named by its voltage, so that chips share it only where DESIGN gives them the same."""
        return Rail(f"LED supply {volts(*self.rail_range_v())}")

    def rail_range_v(self) -> tuple[float, float]:
        """The board's supply, or if DESIGN does not give it, all that the chip allows."""
        given = "supply_v" in self.figures.given
        return self.figures.pair("supply_v") if given else self.supply_range_v()

    def own_rail(self, pin: str, pin_v: float) -> Rail:
        """A regulator's output on this very chip."""
        owner, number = self.part.name or self.part.kind, self.package().numbers[pin]
        return Rail(f"{owner}'s {pin} {pin_v:g} V (pin {number})")

    def other_pin(self, pin: str) -> Rail:
        """As the far end of a link between two of this chip's pins."""
        number = self.package().numbers.get(pin)
        return Rail(f"{pin} (pin {number})" if number else pin, chip_pin=pin)

    def link(self, first: str, second: str, through: Component | None = None) -> list[Wire]:
        return [
            Wire(first, self.other_pin(second), series=through),
            Wire(second, self.other_pin(first), series=through),
        ]

    def led_string(self, leds: int) -> Component:
        rating = at_least(self.most_led_ma(), "mA")
        if leds == 1:
            return Component("led", "LED", rating=rating)
        return Component("string", f"{leds} LEDs", rating=rating)

    def enable_wire(self, field: str, strap: Rail) -> Wire:
        """A pull-down keeps the chip off while the Pico is in reset."""
        if field in self.part.pins:
            return Wire(field.upper(), self.gpio(field), at_source=PULL_DOWN)
        return Wire(field.upper(), strap)

    def dimming_wire(self, field: str) -> Wire:
        """With EN strapped high, this is the pin that keeps the LEDs off."""
        if field in self.part.pins and "en" in self.part.pins:
            return Wire(field.upper(), self.gpio(field))
        return self.enable_wire(field, V3V3)

    def fault_wire(self, field: str) -> Wire:
        if field in self.part.pins:
            return Wire(field.upper(), self.gpio(field), at_source=PULL_UP)
        return Wire(field.upper(), None)

    def gpio(self, field: str) -> int:
        return int(self.part.pins[field])
