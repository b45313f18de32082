"""Buttons, encoders, knobs and sensors, with the bounce and noise of cheap ones.

Presses and turns are queued one after another, and happen as time passes.
"""

from collections.abc import Callable
from functools import partial
from math import exp, inf, sin, sqrt, tau
from random import Random
from typing import Any

from backlight_sim.chips.emulator import supply_range
from backlight_sim.chips.limits import MS
from backlight_sim.circuit import Circuit
from backlight_sim.errors import UserError, within
from backlight_sim.outside import DayNight, Enable, Idle, PwmInput
from backlight_sim.project.description import PartSpec
from backlight_sim.signals import GPIO_HIGH_VOLTS

_FIRST_ADC_GPIO = 26
_DIE_CHANNEL = 4
_VSYS_GPIO, _VSYS_RATIO, _HIGHEST_VSYS_V = 29, 3, 5.5
_EFFICIENCY = 0.85
_KELVIN_AT_0_C = 273.15
_BOUNCE_MS = 5
_QUARTERS = {"full": 4, "half": 2, "quarter": 1}  # of an encoder's cycle, in a detent
_CLOSED_IN = tuple(map(set, ("", "a", "ab", "b")))  # its contacts, in each quarter


class _Contacts:
    """Switches to ground."""

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        self._circuit = circuit
        self._pins = part.pins
        self._random = Random(part.line)
        self._free_ns = 0.0

    def _switch(self, field: str, closed: bool, bounce_ms: float, then_ms: float) -> None:
        start_ns = max(self._free_ns, self._circuit.now_ns)
        bounces = 2 * self._random.randint(1, 4) if bounce_ms else 0
        delays_ms = sorted(self._random.uniform(0, bounce_ms) for _ in range(bounces))
        for delay_ms in (0, *delays_ms):
            self._circuit.at(start_ns + delay_ms * MS, partial(self._set, field, closed))
            closed = not closed
        self._free_ns = start_ns + then_ms * MS

    def _set(self, field: str, closed: bool) -> None:
        self._circuit.force(int(self._pins[field]), False if closed else None)


class _PushButtons(_Contacts):
    def _press(self, button: str, ms: float, bounce_ms: float) -> None:
        within("bounce_ms", bounce_ms, 0, min(100, within("ms", ms, 0, inf)))
        self._switch(button, True, bounce_ms, ms)
        self._switch(button, False, bounce_ms, 100)


class Buttons(_PushButtons):
    def press(self, button: str, ms: float = 100, bounce_ms: float = 5) -> None:
        """Hold a button for `ms`, and rest for 100 ms after it."""
        self._press(self._known(button), ms, bounce_ms)

    def stick(self, button: str, stuck: bool = True) -> None:
        """Keep a button down from now on, through resets too; or let it go."""
        self._set(self._known(button), stuck)

    def _known(self, button: str) -> str:
        if button not in self._pins:
            raise UserError(f"there is no button {button!r}; there are {', '.join(self._pins)}")
        return button


class Button(_PushButtons):
    """As one of `Buttons`."""

    def press(self, ms: float = 100, bounce_ms: float = 5) -> None:
        self._press("pin", ms, bounce_ms)

    def stick(self, stuck: bool = True) -> None:
        self._set("pin", stuck)


class Encoder(_Contacts):
    """Its `detent` is the board's, until a test fits another kind."""

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        super().__init__(circuit, part)
        self.detent: str = part.arguments["detent"]
        self._quarter = 0

    def turn(self, detents: int, ms_each: float = 40, bounce_ms: float | None = None) -> None:
        """Positive is brighter. A contact bounces for at most half of the time until the next."""
        if self.detent not in _QUARTERS:
            raise UserError(f"detent is {self.detent!r}; it must be one of {', '.join(_QUARTERS)}")
        quarter_ms = within("ms_each", ms_each, 0.01, inf) / _QUARTERS[self.detent]
        if not isinstance(detents, int):
            raise UserError(f"detents is {detents!r}; it must be a whole number")
        if bounce_ms is None:
            bounce_ms = min(_BOUNCE_MS, quarter_ms / 2)
        within("bounce_ms", bounce_ms, 0, quarter_ms / 2)
        for _ in range(abs(detents) * _QUARTERS[self.detent]):
            before = _CLOSED_IN[self._quarter]
            self._quarter = (self._quarter + (1 if detents > 0 else -1)) % 4
            (field,) = before ^ _CLOSED_IN[self._quarter]
            self._switch(field, field not in before, bounce_ms, quarter_ms)


class _Analog:
    """A voltage on an ADC channel."""

    noise_v = 0.01  # one standard deviation of each sample

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        self._circuit = circuit
        self._arguments = part.arguments
        self._random = Random(part.line)
        self._volts = 0.0
        self._broken_v: float | None = None
        self._gain_at: Callable[[float], float] = lambda _time_s: 1
        if "adc" in part.pins:
            circuit.analog[int(part.pins["adc"]) - _FIRST_ADC_GPIO] = self._sample
        elif not part.pins:
            circuit.analog[_DIE_CHANNEL] = self._sample
        self._rest()

    def _rest(self) -> None:
        """Take the value that it has at power-up."""

    def _share_left(self) -> float:
        """Of its voltage, under load."""
        return 1

    def stick_at(self, volts: float | None) -> None:
        """An open or a short puts the pin at 0 or 3.3 V. None repairs it."""
        self._broken_v = None if volts is None else within("volts", volts, 0, GPIO_HIGH_VOLTS)

    def set_ripple(self, percent: float, hz: float = 100, duty: float | None = None) -> None:
        """Swing by `percent` about the same mean: as a sine, or in pulses `duty` percent wide."""
        depth = within("percent", percent, 0, 100) / 100
        within("hz", hz, 0.001, 1e6)
        if duty is None:
            self._gain_at = lambda time_s: 1 + depth * sin(tau * hz * time_s)
        else:
            width = within("duty", duty, 1, 100) / 100
            self._gain_at = lambda time_s: 1 - depth + depth / width * (hz * time_s % 1 < width)

    def _sample(self) -> float:
        if self._broken_v is not None:
            return self._broken_v
        volts = self._volts * self._share_left() * self._gain_at(self._circuit.now_ns / 1e9)
        return min(max(self._random.gauss(volts, self.noise_v), 0), GPIO_HIGH_VOLTS)


class Knob(_Analog):
    def _rest(self) -> None:
        self.turn_to(0)

    def turn_to(self, percent: float) -> None:
        dim_v, bright_v = self._arguments["ends_v"]
        self._volts = dim_v + (bright_v - dim_v) * within("percent", percent, 0, 100) / 100


class LightSensor(_Analog):
    def _rest(self) -> None:
        self.set_lux(self._arguments["full_scale_lux"] / 10)

    def set_lux(self, lux: float) -> None:
        share = within("lux", lux, 0, inf) / self._arguments["full_scale_lux"]
        self._volts = GPIO_HIGH_VOLTS * share


class _Thermometer(_Analog):
    def _rest(self) -> None:
        self.set_celsius(25)

    def set_celsius(self, celsius: float) -> None:
        self._volts = self._volts_at(within("celsius", celsius, -100, 300))

    def _volts_at(self, celsius: float) -> float:
        raise NotImplementedError


class NTC(_Thermometer):
    def _volts_at(self, celsius: float) -> float:
        coldness = 1 / (_KELVIN_AT_0_C + celsius) - 1 / (_KELVIN_AT_0_C + 25)
        ohms = self._arguments["r25"] * exp(self._arguments["beta"] * coldness)
        return float(GPIO_HIGH_VOLTS * ohms / (ohms + self._arguments["r_series"]))


class PicoTemperature(_Thermometer):
    noise_v = 0.001

    def _volts_at(self, celsius: float) -> float:
        return 0.706 - 0.001721 * (celsius - 27)  # RP2040 data sheet, "Temperature Sensor"


class Supply(_Analog):
    """The divider and the power-good pin. They follow the lowest of their chips' supplies."""

    def __init__(self, circuit: Circuit, part: PartSpec) -> None:
        super().__init__(circuit, part)
        self._good_gpio = part.pins.get("good")
        given = (part.arguments["light"], *part.arguments["more"])
        lights = [light for each in given for light in each.arguments.get("lights", (each,))]
        specs = {lit.chip for lit in circuit.board.lights.values() if lit.part in lights}
        self._chips = [chip for spec, chip in circuit.chips.items() if spec in specs]
        self._lights = [name for name, lit in circuit.board.lights.items() if lit.chip in specs]
        self._source_ohms = 0.0
        # VSYS is the chips' supply too, unless theirs is too high for a Pico.
        is_vsys = part.pins.get("adc") == _VSYS_GPIO
        is_apart = is_vsys and any(chip.supply_v > _HIGHEST_VSYS_V for chip in self._chips)
        self._sources: list[Any] = [_Vsys()] if is_apart else self._chips
        r_top, r_bottom = part.arguments["r_top"], part.arguments["r_bottom"]
        self._ratio: float = 1 + r_top / r_bottom if r_bottom else _VSYS_RATIO
        # Power-good is high from here up: `on_v`, or else 5 % below the least that was designed.
        self.good_v: float = part.arguments["on_v"] or 0.95 * max(
            supply_range(spec.design.get("supply_v", circuit.chips[spec].supply_v))[0]
            for spec in specs
        )
        for source in self._sources:
            source.watch_supply(self._follow)
        self._follow()

    def set_v(self, volts: float, ohms: float | None = None) -> None:
        """For all of its chips. Behind `ohms`, as in a battery, the divider sees their load."""
        if ohms is not None:
            self._source_ohms = within("ohms", ohms, 0, 1000)
        for source in self._sources:
            source.set_supply_v(volts)

    def dip(self, ms: float, volts: float = 0) -> None:
        """Fall to `volts` now, and come back after `ms`."""
        back_ns = self._circuit.now_ns + within("ms", ms, 0, inf) * MS
        returns = [partial(source.set_supply_v, source.supply_v) for source in self._sources]
        self.set_v(volts)
        for each in returns:
            self._circuit.at(back_ns, each)

    def _follow(self) -> None:
        supply_v = min(source.supply_v for source in self._sources)
        self._volts = supply_v / self._ratio
        if self._good_gpio is not None:
            self._circuit.force(int(self._good_gpio), supply_v >= self.good_v)

    def _share_left(self) -> float:
        """Of the source's voltage, with the LEDs' power drawn through its resistance."""
        if not (self._source_ohms and self._volts):
            return 1
        watts = sum(map(self._circuit.led_watts, self._lights))
        load = watts / _EFFICIENCY * self._source_ohms / (self._volts * self._ratio) ** 2
        return (1 + sqrt(max(1 - 4 * load, 0))) / 2


class _Vsys:
    """The Pico's own supply, where the chips have another."""

    supply_v = 5.0

    def watch_supply(self, watcher: Callable[[], None]) -> None:
        self._watcher = watcher

    def set_supply_v(self, volts: float) -> None:
        self.supply_v = within("volts", volts, 0, _HIGHEST_VSYS_V)
        self._watcher()


_KINDS: dict[str, Callable[[Circuit, PartSpec], Any]] = {
    kind.__name__: kind
    for kind in (
        *(Button, Buttons, Encoder, Knob, LightSensor, NTC, PicoTemperature, Supply),
        *(DayNight, Enable, Idle, PwmInput),
    )
}


def _has_hardware(part: PartSpec) -> bool:
    return part.kind in _KINDS and not (part.kind == "Idle" and not part.pins)


def attach_controls(circuit: Circuit) -> dict[str, Any]:
    """By name. A sensor also goes by the name of the control that reads it."""
    parts = circuit.board.parts
    made = {part: _KINDS[part.kind](circuit, part) for part in parts if _has_hardware(part)}
    return {
        part.name: made[own]
        for part in parts
        for own in (part, part.arguments.get("sensor"))
        if part.name and own in made
    }
