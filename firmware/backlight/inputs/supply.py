"""Watches the chips' supply, by a divider on an ADC pin, a power-good pin, or both."""

import micropython
from micropython import const

from backlight import hal
from backlight.dimmer import TOP
from backlight.hal.adc import (
    FULL_SCALE,
    REFERENCE_VOLTS,
    VSYS_GPIO,
    VSYS_RATIO,
    AnalogInput,
    VsysInput,
)
from backlight.inputs import Control, checked_cap, members
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light
    from viper import object

_HYSTERESIS = 0.05
_SAMPLES = const(8)
_HIGHEST_PIN_V = 3.2  # the ADC's reference may be 3 % low

# In polls of 50 ms.
_STEADY_POLLS = const(2)  # so the chips are off for longer than any one's shutdown
_COLLAPSE_POLLS = const(5)  # a supply that goes this soon may be unable to bear the light
_MOST_DOUBLINGS = const(6)
_BATTERY_POLLS = const(10)
_REBOUND_POLLS = const(5)  # three times a MAX8848Z's lag


def _ratio(adc: int, r_top: float | None, r_bottom: float | None) -> float:
    if adc != VSYS_GPIO:
        top_ohm = checked("r_top", r_top, 100, 1e7)
        return float(1 + top_ohm / checked("r_bottom", r_bottom, 100, 1e7))
    for name, value in ("r_top", r_top), ("r_bottom", r_bottom):
        if value is not None:
            raise ValueError(f"{name} is {value!r}, but with adc=29 the Pico has its own divider")
    return VSYS_RATIO


class Supply(Control):
    """Holds the lights off while the supply is missing, so that their chips start afresh.

    The divider is `r_top` from the supply to the pin `adc`, and `r_bottom` from there to ground.
    With `adc=29` it is the Pico's own, on VSYS.
    The pin `good` is high while the supply is there. Below `low_v`, `low_level` is a cap.
    Above `high_v` the lights are off too, since their chips would take the excess as heat.
    """

    _POLL_MS = 50
    _POLLS_FIRST = True  # a chip may pull its fault pin low as its supply goes

    def __init__(
        self,
        light: Light | Group,
        *more: Light | Group,
        adc: int | None = None,
        r_top: float | None = None,
        r_bottom: float | None = None,
        on_v: float | None = None,
        good: int | None = None,
        low_v: float | None = None,
        low_level: float = 10,
        high_v: float | None = None,
    ) -> None:
        super().__init__(light, good=good)
        if adc is not None:
            self.pins["adc"] = checked("adc", adc, 26, VSYS_GPIO, True)
        self._require("adc", "good")
        self.parts.extend(more)
        self.lights += [member for each in more for member in members(each)]
        capped = [] if low_v is None else self.lights
        self._low_position = checked_cap("low_level", low_level, capped)
        self._low_counts = 0
        self._high_counts = self._calm_counts = FULL_SCALE  # which no reading is above
        if adc is None:
            names = "r_top", "r_bottom", "on_v", "low_v", "high_v"
            for name, value in zip(names, (r_top, r_bottom, on_v, low_v, high_v)):
                if value is not None:
                    raise ValueError(f"{name} is {value!r}, but there is no adc pin to measure by")
        else:
            ratio = _ratio(adc, r_top, r_bottom)
            self._volts_a_count = ratio * REFERENCE_VOLTS / FULL_SCALE
            highest_v = ratio * _HIGHEST_PIN_V
            lowest_v = checked("on_v", on_v, round(highest_v / 20, 2), round(highest_v, 2))
            self._on_counts = int(lowest_v / self._volts_a_count)
            self._off_counts = int(self._on_counts * (1 - _HYSTERESIS))
            if low_v is not None:
                checked("low_v", low_v, lowest_v, round(highest_v / (1 + _HYSTERESIS), 2))
                self._low_counts = int(low_v / self._volts_a_count)
            self._recovered_counts = int(self._low_counts * (1 + _HYSTERESIS))
            if high_v is not None:
                least_v = round((low_v or lowest_v) * (1 + 3 * _HYSTERESIS), 2)
                checked("high_v", high_v, least_v, round(highest_v, 2))
                self._high_counts = int(high_v / self._volts_a_count)
                self._calm_counts = int(self._high_counts * (1 - _HYSTERESIS))
        self._caps: list[tuple[Light, list[Any], list[Any]]] = []  # for a loss, and a low battery
        self._pin: hal.Pin | None = None
        self._join()

    def _start(self, lights: dict[str, Light]) -> None:
        chips = [light.chip.part() for light in self.lights]
        for light in lights.values():
            if light.chip.part() in chips:  # both lights of a MAX8848Y have the one supply
                self._cover(light)
        adc = self.pins.get("adc")
        self._input = VsysInput() if adc == VSYS_GPIO else AnalogInput(adc) if adc else None
        if "good" in self.pins:
            # Pulled down, so that a monitor with no power, or a broken wire, reads as no supply.
            self._pin = hal.Pin(self.pins["good"], hal.Pin.IN, hal.Pin.PULL_DOWN)
            self._irq = hal.on_edges(self._pin, self._on_edge)
        self._losses = self._collapses = self._battery_polls = 0
        self._rebound = self._last_rebound = self._rebound_polls = 0
        self._is_there = self._is_high = False  # so that the first reading must reach `on_v`
        self._is_there = self._sense()
        self._is_low = self._input is not None and self._counts < self._low_counts
        self._polls = _COLLAPSE_POLLS if self._is_there else 0  # since it came or went
        self._set_caps()

    def _poll(self) -> None:
        is_there = self._sense()
        # The handler stops listening at its first edge, as does one that dies on a full stack.
        has_dipped = self._pin and not self._irq.trigger()
        if has_dipped or not is_there:
            if self._is_there and not self._is_high:
                self._losses += 1
                self._collapses = self._collapses + 1 if self._polls < _COLLAPSE_POLLS else 0
            self._is_there, self._polls = False, 0
            self._set_caps()
            if self._pin and has_dipped:
                hal.on_edges(self._pin, self._on_edge)
        elif self._is_there:
            if self._polls < _COLLAPSE_POLLS:
                self._polls += 1
            if self._low_counts:
                self._watch_battery()
            if self._capped_as_low != self._is_low:  # or else Ctrl-C cut the last poll short
                self._set_caps()
            return
        else:
            self._polls += 1
        for light, _, _ in self._caps:
            if light.supervisor:
                light.supervisor.excuse(is_there)
        # A supply that the light itself pulls down is tried ever more seldom.
        if self._polls >= _STEADY_POLLS << min(self._collapses, _MOST_DOUBLINGS):
            self._is_there, self._polls = True, 0
            if self._low_counts and not self._collapses:
                self._is_low = self._counts < self._low_counts
            self._set_caps()

    def _report(self, status: dict[str, Any]) -> None:
        if self._is_there:
            status["supply"] = "low" if self._is_low else "ok"
        else:
            status["supply"] = "high" if self._is_high else "missing"
        status["supply_losses"] = self._losses
        if self._input:
            status["supply_v"] = round(self._counts * self._volts_a_count, 2)

    def _stop(self) -> None:
        if self._pin:
            self._pin.irq(None)

    def _cover(self, light: Light) -> None:
        if self not in light.parts:
            light.parts.append(self)
        if light not in [caps[0] for caps in self._caps]:
            add_cap = light.dimmer.add_cap
            self._caps.append((light, add_cap("supply"), add_cap("battery")))

    def _sense(self) -> bool:
        if self._input:
            self._counts: int = self._input.read(_SAMPLES)
            most_counts = self._calm_counts if self._is_high else self._high_counts
            least_counts = self._off_counts if self._is_there else self._on_counts
            self._is_high = self._counts > most_counts
            if self._is_high or self._counts < least_counts:
                return False
        return self._pin is None or bool(self._pin.value())

    def _watch_battery(self) -> None:
        if self._rebound_polls:
            self._measure_rebound()
        least_counts = self._recovered_counts + self._sag() if self._is_low else self._low_counts
        is_low = self._counts < least_counts
        self._battery_polls = 0 if is_low == self._is_low else self._battery_polls + 1
        if self._battery_polls == _BATTERY_POLLS:
            self._is_low, self._battery_polls = is_low, 0
            if is_low:
                self._loaded_counts: int = self._counts
                self._heavy_load: int = self._load()
                self._last_rebound, self._rebound = self._rebound, 0
                self._rebound_polls = _REBOUND_POLLS if self._heavy_load else 0

    def _measure_rebound(self) -> None:
        """A battery rebounds as the cap takes its load off. A later rise has another cause."""
        rise = max(0, self._counts - self._loaded_counts)
        if self._rebound_polls == _REBOUND_POLLS:
            self._first_rise: int = rise
        self._rebound = min(rise, _REBOUND_POLLS * self._first_rise)
        self._rebound_polls -= 1

    def _sag(self) -> int:
        """How far the battery would fall without the cap.

        One rebound may be chance, as when a starter motor stops, so it must have made two.
        """
        rebound = min(self._rebound, self._last_rebound)
        return rebound and rebound * self._load() // self._heavy_load

    def _load(self) -> int:
        """What the cap takes off the requests, in a unit that keeps products small."""
        load = 0
        for light, _, _ in self._caps:
            dimmer = light.dimmer
            load += max(0, dimmer.share_at(dimmer.target()) - dimmer.share_at(self._low_position))
        return load >> 13

    def _set_caps(self) -> None:
        for light, for_loss, for_battery in self._caps:
            light.dimmer.set_cap(for_battery, self._low_position if self._is_low else TOP)
            light.dimmer.set_cap(for_loss, TOP if self._is_there else 0)
        self._capped_as_low: bool | None = self._is_low if self._is_there else None

    @micropython.viper
    def _on_edge(self, pin: object) -> object:
        """A hard interrupt. The lights go dark now, before a chip can come back by itself."""
        pin.irq(None, 0)
        for caps in self._caps:
            caps[0].dimmer.force_cap(caps[1], 0)
