"""Everything that a board file connects to the Pico."""

from collections.abc import Callable

import eseries

from backlight_design.chips import chips_of
from backlight_design.chips.base import Chip
from backlight_design.nets import (
    AGND,
    GND,
    GPIO_V,
    PULL_DOWN,
    PULL_DOWN_OHM,
    V3V3,
    VSYS_GPIO,
    Component,
    Device,
    Shunt,
    Wire,
    at_least,
    ohms,
    resistor,
)
from backlight_sim.project.description import Board, PartSpec

_DIVIDED_V = 3.0  # at a GPIO, which leaves room for a signal that is 10 % high
_HIGHEST_LOGIC_V = 5.5
# What each control's signal is, and what its active level means.
_SIGNALS = {
    "DayNight": ("day and night signal", "night"),
    "Enable": ("enable signal", "on"),
    "Idle": ("wake signal", "awake"),
    "PwmInput": ("PWM signal", "lit"),
}


def devices_of(board: Board) -> list[Device]:
    """The chips, then the other parts that have pins."""
    chips = chips_of(board)
    others = [part for part in board.parts if part.pins and part not in chips]
    return [chip.device() for chip in chips.values()] + [
        _device(board, part, [chip for chip in chips.values() if part in chip.users])
        for part in others
    ]


def _device(board: Board, part: PartSpec, chips: list[Chip]) -> Device:
    """`chips` are those whose lights the part acts on."""
    # A sensor is usually made inside its control's line, and goes by that name.
    users = (user.name for user in board.parts if part in user.arguments.values())
    name = part.name or next(users, "")
    if "LED" in part.pins.values():
        note = "The Pico's own LED: nothing to wire."
        return Device(name, "status LED", (), (note,), is_bought=False)
    gpios = {field: int(gpio) for field, gpio in part.pins.items()}
    if part.kind == "Supply":
        return _supply(part, gpios, chips)
    if part.kind in _SIGNALS:
        return _signal(part, name, *gpios.values())
    kind, wires = _CONTROLS.get(part.kind, _unknown)(part, gpios)
    is_bought = part.kind != "Remote" and not any(wire.load for wire in wires)
    cautions = _CAUTIONS.get(part.kind, ())
    return Device(name, kind, tuple(wires), cautions=cautions, is_bought=is_bought)


def _supply(part: PartSpec, gpios: dict[str, int], chips: list[Chip]) -> Device:
    rails = list(dict.fromkeys(chip.supply_rail() for chip in chips))
    wires, notes, cautions = [], [], []
    if len(rails) > 1 and gpios.get("adc") != VSYS_GPIO:
        cautions.append(
            f"It watches one supply, but its lights have {len(rails)}: do not join them."
        )
    if gpios.get("adc") == VSYS_GPIO:
        notes.append("It reads the Pico's own VSYS: there is no divider to wire.")
    elif "adc" in gpios:
        top_ohm, bottom_ohm = part.arguments["r_top"], part.arguments["r_bottom"]
        highest_v = max(
            chip.surge_v() if chip.has_transient() else chip.rail_range_v()[1] for chip in chips
        )
        top = Shunt(resistor(top_ohm, "r_top", at_least(highest_v**2 / top_ohm, "W")), rails[0])
        bottom = Shunt(resistor(bottom_ohm, "r_bottom"), AGND)
        wires.append(Wire("divider", gpios["adc"], at_source=bottom, load=top))
        most_v = GPIO_V * (1 + top_ohm / bottom_ohm)
        if highest_v > most_v:
            cautions.append(
                f"A supply above {most_v:.3g} V puts more than 3.3 V on the Pico's pin."
            )
    if "good" in gpios:
        wires.append(Wire("power good", gpios["good"]))
        cautions.append("Power good must not exceed 3.3 V, and must be low with the supply off.")
        notes.append(
            "An open-drain output needs a pull-up that loses its power with the supply. "
            "A Pico 2 also needs 8.2 kΩ or less from the pin to GND."
        )
    return Device(
        part.name, "supply monitor", tuple(wires), tuple(notes), tuple(cautions), is_bought=False,
        resistor_tolerance_pct=min(chip.figures["resistor_tolerance_pct"] for chip in chips),
    )  # fmt: skip


def _signal(part: PartSpec, name: str, gpio: int) -> Device:
    """Its bottom resistor also holds a Pico 2's pin down (erratum E9)."""
    kind, meaning = _SIGNALS[part.kind]
    signal_v, active_low = part.arguments["volts"], part.arguments["active_low"]
    notes = [f"{'Low' if active_low else 'High'} is {meaning}."]
    wire, most_v = Wire("signal", gpio, at_source=None if active_low else PULL_DOWN), 3.6
    if signal_v > GPIO_V:
        least_ohm = PULL_DOWN_OHM * (signal_v / _DIVIDED_V - 1)
        top_ohm = eseries.find_greater_than_or_equal(eseries.E24, least_ohm)
        wire = Wire("signal", gpio, at_source=PULL_DOWN, series=resistor(top_ohm))
        most_v *= 1 + top_ohm / PULL_DOWN_OHM
        notes.append("The divider needs a signal that is driven high, not just pulled up.")
    caution = f"The signal must stay below {most_v:.3g} V."
    if signal_v > _HIGHEST_LOGIC_V:
        caution += " In a car it does not: add a Schottky diode from the GPIO to 3V3."
    wires = (wire, Wire("its GND", GND))
    return Device(
        name, f"{kind} of {signal_v:g} V", wires, tuple(notes), (caution,), is_bought=False
    )


_Wiring = tuple[str, list[Wire]]


def _buttons(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    return "push buttons", [
        Wire(field, gpio, load=Shunt(Component("button", f"{field} button"), GND))
        for field, gpio in gpios.items()
    ]


def _button(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    button = Shunt(Component("button", "button"), GND)
    return "push button", [Wire("contact", gpios["pin"], load=button)]


def _remote(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    """The pins are the other computer's, so they cross."""
    far_ends = {"tx": "its RX", "rx": "its TX"}
    wires = [Wire(far_ends[field], gpio) for field, gpio in gpios.items()]
    return "serial port of another computer", [*wires, Wire("its GND", GND)]


def _encoder(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    wires = [Wire("A", gpios["a"]), Wire("B", gpios["b"]), Wire("common", GND)]
    return "rotary encoder", wires


def _knob(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    wires = [Wire("wiper", gpios["adc"]), Wire("bright end", V3V3), Wire("dim end", AGND)]
    return "10 kΩ potentiometer", wires


def _light_sensor(part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    label = f"R for 3.3 V at {part.arguments['full_scale_lux']:g} lx"
    load = Shunt(Component("resistor", label), AGND)
    wires = [Wire("emitter", gpios["adc"], at_source=load), Wire("collector", V3V3)]
    return "phototransistor", wires


def _thermistor(part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    label = f"{ohms(part.arguments['r25'])} NTC, B {part.arguments['beta']:g}"
    top = Shunt(resistor(part.arguments["r_series"]), V3V3)
    ntc = Shunt(Component("thermistor", label), AGND)
    return "thermistor", [Wire("NTC", gpios["adc"], at_source=top, load=ntc)]


def _status_led(_part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    led = Shunt(Component("led", "LED"), GND)
    return "status LED", [Wire("anode", gpios["pin"], series=resistor(1000), load=led)]


def _unknown(part: PartSpec, gpios: dict[str, int]) -> _Wiring:
    """A user's own kind of part: its pins are all that we know."""
    return part.kind, [Wire(field, gpio) for field, gpio in gpios.items()]


_CONTROLS: dict[str, Callable[[PartSpec, dict[str, int]], _Wiring]] = {
    "Button": _button,
    "Buttons": _buttons,
    "Encoder": _encoder,
    "Knob": _knob,
    "LightSensor": _light_sensor,
    "NTC": _thermistor,
    "Remote": _remote,
    "StatusLed": _status_led,
}
_CAUTIONS = {"Remote": ("Its TX must be 3.3 V logic, not 5 V or RS-232.",)}
