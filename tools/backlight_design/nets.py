"""A circuit as data. The table, the picture and the list of parts are all made from it."""

import math
from dataclasses import dataclass, field
from typing import Literal

from backlight_sim.project.header import HEADER_PINS

GPIO_V = 3.3
LOWEST_GPIO_V, HIGHEST_GPIO_V = 0.95 * GPIO_V, 1.05 * GPIO_V
VSYS_GPIO = 29  # which is not on the header
BIAS_V = 6  # the most that any chip's own regulator, or a pin that it feeds, may be at

_END_AT_PIN = {"diode": "anode", "string": "cathode", "led": "cathode"}


@dataclass(frozen=True)
class Rail:
    """Whatever has the same name is joined."""

    name: str
    pico_pin: int | None = None
    is_ground: bool = False
    is_output: bool = False  # of a boost converter
    chip_pin: str = ""  # if it is just a link to another pin of the same chip

    def __str__(self) -> str:
        return self.name


GND = Rail("GND", 38, is_ground=True)
AGND = Rail("AGND", 33, is_ground=True)  # the Pico's quiet ground, for its ADC
V3V3 = Rail("3V3", 36)


def pico_pin(end: int | Rail | None) -> int | None:
    """The physical pin of a GPIO or of a rail, if the Pico has one."""
    if end is None:
        return None
    return end.pico_pin if isinstance(end, Rail) else HEADER_PINS[end]


@dataclass(frozen=True)
class Component:
    """A diode's anode is at the device's pin, and the cathode of a string of LEDs is."""

    symbol: Literal[
        "resistor", "capacitor", "inductor", "diode", "string", "thermistor", "button", "led"
    ]
    value: str
    name: str = ""
    rating: str = ""  # the least that will do

    @property
    def label(self) -> str:
        return f"{self.name} {self.value}".strip()


@dataclass(frozen=True)
class Shunt:
    component: Component
    rail: Rail


@dataclass(frozen=True)
class Wire:
    """From `source`, past `at_source`, through `series`, past `at_pin`, to a device's `pin`."""

    pin: str
    source: int | Rail | None  # a GPIO, a rail, or nothing for a pin that is left open
    at_source: Shunt | None = None
    series: Component | None = None
    at_pin: Shunt | None = None
    load: Shunt | None = None  # a two-legged device itself, and where its other leg goes
    second: Component | None = None  # in series too, on the source's side

    @property
    def source_name(self) -> str:
        return f"GP{self.source}" if isinstance(self.source, int) else str(self.source or "open")

    @property
    def externals(self) -> list[str]:
        def to_rail(shunt: Shunt | None, start: str) -> str | None:
            return f"{shunt.component.label} from {start} to {shunt.rail}" if shunt else None

        parts = (
            to_rail(self.at_source, self.source_name),
            self._in_series(),
            to_rail(self.at_pin, self.pin),
            self.load and f"{self.load.component.label} to {self.load.rail}",
        )
        return [part for part in parts if part]

    def _in_series(self) -> str | None:
        if not self.series:
            return None
        labels = " and ".join(part.label for part in (self.series, self.second) if part)
        end = _END_AT_PIN.get(self.series.symbol)
        return f"{labels} in series" + (f" ({end} at {self.pin})" if end else "")

    def components(self) -> list[tuple[Component, str, str]]:
        """Each with the two points that it lies between."""
        link = self.source.chip_pin if isinstance(self.source, Rail) else ""
        source = link or self.source_name
        shunts = (self.at_source, source), (self.at_pin, self.pin), (self.load, source)
        return [
            *((part, self.pin, source) for part in (self.series, self.second) if part),
            *((shunt.component, start, shunt.rail.name) for shunt, start in shunts if shunt),
        ]


@dataclass(frozen=True)
class Device:
    name: str  # the board file's variable
    kind: str
    wires: tuple[Wire, ...]
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()  # what can destroy a part
    package: str = ""  # a chip's, which its pin numbers belong to
    numbers: dict[str, int] = field(default_factory=dict)
    supply: Rail | None = None  # a chip's
    is_bought: bool = True  # it is a part itself, besides those on its wires
    resistor_tolerance_pct: float = 1

    @property
    def title(self) -> str:
        kind = f"{self.kind} in {self.package}" if self.package else self.kind
        return f"{self.name}: {kind}" if self.name else kind


def ohms(value: float) -> str:
    scale, prefix = (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e3 else (1, "")
    return f"{value / scale:.4g} {prefix}Ω"


def volts(lowest: float, highest: float) -> str:
    return f"{lowest:g} V" if lowest == highest else f"{lowest:g} to {highest:g} V"


def at_least(need: float, unit: str) -> str:
    """A rating, rounded up to three digits. NaN is one that DESIGN says too little for."""
    if math.isnan(need):
        return f"? {unit}"
    step = 10 ** (math.floor(math.log10(need)) - 2)
    return f"{math.ceil(round(need / step, 6)) * step:.3g} {unit}"


def resistor(value_ohm: float, name: str = "", rating: str = "") -> Component:
    return Component("resistor", "? Ω" if math.isnan(value_ohm) else ohms(value_ohm), name, rating)


def capacitor(value_uf: float, name: str, rated_v: float) -> Component:
    value = f"{value_uf * 1e6:g} pF" if value_uf < 0.001 else f"{value_uf:g} µF"
    value = "? µF" if math.isnan(value_uf) else value
    return Component("capacitor", value, name, at_least(rated_v, "V"))


def bypass(value_uf: float, name: str, rated_v: float) -> Shunt:
    return Shunt(capacitor(value_uf, name, rated_v), GND)


# A Pico 2 can hold an undriven pin near 2.2 V against more than 8.2 kΩ (erratum E9).
PULL_DOWN_OHM = 4700
PULL_DOWN = Shunt(resistor(PULL_DOWN_OHM), GND)
PULL_UP = Shunt(resistor(10_000), V3V3)
