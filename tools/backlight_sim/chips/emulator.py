"""What every chip has: a supply, a die, strings of LEDs, and ways to break them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from math import inf
from typing import Any, ClassVar, Self

from backlight_sim.chips.engine import Engine
from backlight_sim.chips.led_strings import LedStrings
from backlight_sim.chips.limits import JITTER_NS, Corner
from backlight_sim.chips.pin import Pin, Problem
from backlight_sim.errors import UserError
from backlight_sim.project.description import PartSpec
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive, Steady

Supply = float | tuple[float, float]  # volts, or the lowest and highest

LED_VF = 3.2
ROOM_C = 25.0
_ABSOLUTE_ZERO_C = -273.15
_RESISTOR_ROUNDING = 0.015  # the nearest standard (E96) value may be this far past a range's end


@dataclass
class Causes:
    """What has been done to the chip, as opposed to what it has noticed."""

    supply_v: float | None = None  # None: as the board was designed
    die_c: float = ROOM_C
    open_strings: set[int] = field(default_factory=set)
    shorted_leds: dict[int, int] = field(default_factory=dict)  # by string
    overload: bool = False
    output_short: bool = False
    overvoltage: bool = False


def supply_range(supply_v: Supply) -> tuple[float, float]:
    ends = supply_v if isinstance(supply_v, tuple | list) else (supply_v, supply_v)
    if len(ends) != 2:
        raise UserError(f"supply_v is {supply_v!r}; it must be volts, or (lowest, highest)")
    return min(positive("supply_v", end) for end in ends), max(ends)


def positive(name: str, value: Any) -> float:
    if not isinstance(value, int | float) or not 0 < value < inf:
        raise UserError(f"{name} is {value!r}; it must be a number above 0")
    return value


class Emulator(Engine):
    """A chip that sees pin voltages over time, and gives LED current and a verdict."""

    INPUTS: ClassVar[tuple[str, ...]]
    OPTIONAL_INPUTS: ClassVar[tuple[str, ...]] = ()  # left out of `join`, they do as the board says
    FAULT_PIN: ClassVar[str | None] = None
    SHORTEST_NS: ClassVar[float] = inf  # the shortest pulse or period that a rule allows
    # The inputs that may not rise above the supply, and the resistor that each is drawn with.
    SERIES_OHMS: ClassVar[Mapping[str, float]] = {}
    MOST_SERIES_OHMS: ClassVar[float] = inf  # more would spoil their logic levels or their edges
    _STRAPPED_HIGH: ClassVar[tuple[str, ...]] = ()  # when the board does not wire them
    _SHUTDOWN_C: ClassVar[float]
    _HYSTERESIS_C: ClassVar[float]

    _led_vf = LED_VF

    def __init__(
        self,
        *,
        leds: int,  # in series, per string
        supply_v: Supply,
        supply_limits_v: tuple[float, float],
        uvlo_v: tuple[float, float],  # falling, rising
        corner: Corner,
        tolerance_ns: float,
    ) -> None:
        super().__init__()
        self.corner = corner
        self.on_change: Callable[[], None] = lambda: None
        self._leds = leds
        self._slack_ns = 2 * JITTER_NS + tolerance_ns
        self._outputs: dict[str | None, LedStrings] = {}
        self._joined = False
        self._fault_low = False
        self._troubled = False  # whether anything is wrong that could move the fault pin

        lowest_v, highest_v = supply_range(supply_v)
        for volts in sorted({lowest_v, highest_v}):
            self._check_range("supply", "the supply", volts, supply_limits_v, " V")
        self._lowest_v = lowest_v
        self._nominal_v = (lowest_v + highest_v) / 2
        self._highest_supply_v = supply_limits_v[1]
        self._uvlo_v = uvlo_v
        self._causes = Causes()
        self._series_ohms: dict[Pin, float] = {}
        self._supply_watchers: list[Callable[[], None]] = []
        self._powered = self._nominal_v >= uvlo_v[1]
        self._hot = False

    @classmethod
    def from_part(cls, part: PartSpec, corner: Corner, tolerance_ns: float) -> Self:
        """Arguments and DESIGN entries go to the constructor's parameters of the same name."""
        drawn = {"r_series": max(cls.SERIES_OHMS.values(), default=0)}
        given = {**drawn, **part.design, **part.arguments, **cls._wiring(part)}
        given |= {"corner": corner, "tolerance_ns": tolerance_ns}
        chip = cls(**{name: given[name] for name in signature(cls).parameters if name in given})
        chip.connect(0, {n: v for n, v in cls._straps(part).items() if n not in part.pins})
        return chip

    @classmethod
    def _wiring(cls, part: PartSpec) -> dict[str, Any]:  # noqa: ARG003
        """Constructor arguments that follow from which pins the board wires."""
        return {}

    @classmethod
    def _straps(cls, part: PartSpec) -> dict[str, Drive]:  # noqa: ARG003
        return dict.fromkeys(cls._STRAPPED_HIGH, Steady(GPIO_HIGH_VOLTS))

    def join(self, drives: Mapping[str, Drive]) -> None:
        """Give the levels at time 0 of a chip that may have been running for some time."""
        self.connect(0, drives)
        self._joined = True
        self._flush()

    def output(self, group: str | None = None) -> LedStrings:
        if group not in self._outputs:
            names = " or ".join(map(repr, self._outputs))
            raise UserError(f"the {type(self).__name__} has no group {group!r}; use {names}")
        return self._outputs[group]

    def pins_of(self, group: str | None = None) -> tuple[str, ...]:  # noqa: ARG002
        """The inputs that an output depends on, and then the fault pin if there is one."""
        return (*self._pins, self.FAULT_PIN) if self.FAULT_PIN else tuple(self._pins)

    @property
    def supply_v(self) -> float:
        """The supply now: what `set_supply_v` gave, or else the middle of the board's range."""
        return self._nominal_v if self._causes.supply_v is None else self._causes.supply_v

    @property
    def string_v(self) -> float:
        """Across one healthy string."""
        return self._leds * self._led_vf

    def watch_supply(self, watcher: Callable[[], None]) -> None:
        """Have `watcher` called after each change of `supply_v`."""
        self._supply_watchers.append(watcher)

    @property
    def fault_low(self) -> bool:
        if self._troubled:
            self._catch_up()
        return self._fault_low

    @property
    def overheated(self) -> bool:
        """Whether the die has passed the shutdown temperature and not yet cooled enough."""
        return self._hot

    def next_event_ns(self) -> float:
        """No later than the next moment at which `fault_low` can change by itself."""
        return self._next_change_ns() if self.FAULT_PIN and self._troubled else inf

    def open_string(self, string: int) -> None:
        self._check_string(string)
        self._provoke(open_strings=self._causes.open_strings | {string})

    def short_leds(self, string: int, count: int) -> None:
        """Make `count` the number of shorted LEDs in a string."""
        self._check_string(string)
        if count not in range(1, self._leds + 1):
            raise UserError(f"cannot short {count!r} LEDs; a string has {self._leds}")
        self._provoke(shorted_leds={**self._causes.shorted_leds, string: count})

    def set_die_c(self, celsius: float) -> None:
        if not isinstance(celsius, int | float) or not _ABSOLUTE_ZERO_C <= celsius < inf:
            raise UserError(f"the die cannot be at {celsius!r} °C; give {_ABSOLUTE_ZERO_C} or more")
        self._provoke(die_c=celsius)

    def set_supply_v(self, volts: float) -> None:
        if not isinstance(volts, int | float) or not 0 <= volts <= self._highest_supply_v:
            raise UserError(
                f"a supply of {volts!r} V cannot be emulated; "
                f"the data sheet covers 0 to {self._highest_supply_v:g} V"
            )
        self._provoke(supply_v=volts)

    def overload_output(self) -> None:
        self._provoke_converter(overload=True)

    def short_output(self) -> None:
        self._provoke_converter(output_short=True)

    def overvoltage(self) -> None:
        self._provoke_converter(overvoltage=True)

    def repair(self) -> None:
        """Remove every cause. What the chip has latched stays latched."""
        self._provoke(**vars(Causes()))

    def _provoke_converter(self, **causes: bool) -> None:
        self._provoke(**causes)

    def _provoke(self, **causes: Any) -> None:
        now_ns = self._flush()
        before_v = self.supply_v
        self._causes = replace(self._causes, **causes)
        falling_v, rising_v = self._uvlo_v
        self._powered = self.supply_v >= (falling_v if self._powered else rising_v)
        still_hot = self._hot and self._causes.die_c > self._SHUTDOWN_C - self._HYSTERESIS_C
        self._hot = still_hot or self._causes.die_c >= self._SHUTDOWN_C
        self._clamp_inputs()
        self._disturb(now_ns)
        if self.supply_v != before_v:
            for watcher in self._supply_watchers:
                watcher()
        self.on_change()

    def _add_clamped_pin(self, pin: Pin, r_series: float) -> Pin:
        """Add one of the inputs in SERIES_OHMS."""
        if not isinstance(r_series, int | float) or not 0 <= r_series < inf:
            raise UserError(f"r_series is {r_series!r}; it must be ohms, or 0 for no resistor")
        name = f"the series resistor of {pin.name.upper()}"
        self._check_range("component", name, r_series, (0, self.MOST_SERIES_OHMS), " Ω")
        self._series_ohms[pin] = r_series
        self._clamp_inputs()
        return self._add_pin(pin)

    def _clamp_inputs(self) -> None:
        # Until it is set, the supply may be anywhere in the board's range.
        supply_v = self._lowest_v if self._causes.supply_v is None else self._causes.supply_v
        for pin, ohms in self._series_ohms.items():
            pin.clamp_to(supply_v, ohms)

    def _check_string(self, string: int) -> None:
        strings = [number for output in self._outputs.values() for number in output.strings]
        if string not in strings:
            raise UserError(
                f"this {type(self).__name__} has no string {string!r}; "
                f"it has {', '.join(map(str, strings))}"
            )

    def _check_range(
        self, rule: str, name: str, value: float, limits: tuple[float, float], unit: str = ""
    ) -> None:
        """Judge one of the board's fixed values."""
        lowest, highest = limits
        if not lowest <= value <= highest:
            message = f"{name} is {value:g}{unit}; the range is {lowest:g} to {highest:g}{unit}"
            self._log.add(0, rule, message)

    def _check_resistor(self, name: str, ohms: float, limits: tuple[float, float]) -> None:
        lowest, highest = limits
        if not lowest * (1 - _RESISTOR_ROUNDING) <= ohms <= highest * (1 + _RESISTOR_ROUNDING):
            self._check_range("component", name, ohms, limits, " Ω")

    def _judge_voltage(self, pin: Pin, problem: Problem | None, time_ns: float) -> None:
        if problem and problem != pin.reported:
            pin.reported = problem
            self._log.add(time_ns, *problem)
