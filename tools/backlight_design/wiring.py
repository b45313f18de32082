"""Everything that a board file connects to the Pico."""

from collections.abc import Callable

from backlight_design.chips import chips_of
from backlight_design.chips.base import Chip
from backlight_design.nets import (
    AGND,
    GND,
    GPIO_V,
    V3V3,
    Component,
    Device,
    Shunt,
    Wire,
    at_least,
    ohms,
    resistor,
)
from backlight_sim.project.description import Board, PartSpec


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
    kind, wires = _CONTROLS.get(part.kind, _unknown)(part, gpios)
    is_bought = part.kind != "Remote" and not any(wire.load for wire in wires)
    cautions = _CAUTIONS.get(part.kind, ())
    return Device(name, kind, tuple(wires), cautions=cautions, is_bought=is_bought)


def _supply(part: PartSpec, gpios: dict[str, int], chips: list[Chip]) -> Device:
    rails = list(dict.fromkeys(chip.supply_rail() for chip in chips))
    wires, notes, cautions = [], [], []
    if len(rails) > 1:
        cautions.append(
            f"It watches one supply, but its lights have {len(rails)}: do not join them."
        )
    if "adc" in gpios:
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
