"""The circuit as an SVG: the Pico on the left, and each device level with its GPIOs.

Each wire is a row. A chip has its power stage on its right, and its settings on its left below
its GPIOs. Rows that follow each other to the same rail are joined at their far ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from xml.etree import ElementTree

from backlight_design.layout import wrapped
from backlight_design.nets import AGND, GND, V3V3, Device, Rail, Wire, pico_pin
from backlight_design.sheet import GREY, RED, SHUNT_LENGTH, TEXT_LINE, Sheet, label_height
from backlight_design.table import board_notes, wiring_table
from backlight_sim.text import printable

_SVG = "http://www.w3.org/2000/svg"
_PICO_FILL, _DEVICE_FILL = "#dff0dc", "#e6edf7"

_PICO_X = (0.0, 2.6)
_DEVICE_X = (12.0, 15.8)
_NOTES_X = 3.6
_NOTE_CHARACTERS = 130
_ROW = 0.9
_RAIL_SYMBOL = 0.7


@dataclass(frozen=True)
class _Columns:
    """Where the pieces of a row lie, from the device outwards."""

    edge: float
    join: float  # to the row above
    at_pin: float
    series: tuple[float, float]
    second: tuple[float, float] | None
    at_source: float
    end: float

    @property
    def outward(self) -> int:
        return 1 if self.end > self.edge else -1


_TO_GPIO = _Columns(_DEVICE_X[0], 8.8, 8.8, (8.2, 6.4), None, 4.2, _PICO_X[1])
_LEFT = _Columns(_DEVICE_X[0], 11.2, 11.2, (11.0, 8.4), (8.0, 5.4), 4.2, 4.2)
_RIGHT = _Columns(_DEVICE_X[1], 16.7, 16.9, (19.2, 22.4), None, 22.6, 24.6)
_NEAR_RIGHT = _Columns(_DEVICE_X[1], 16.7, 16.9, (16.9, 17.0), None, 17.0, 17.4)  # no chip's


def draw(board_name: str, devices: Sequence[Device]) -> bytes:
    sheet = Sheet()
    sheet.text(0, 0.9, board_name, size=15)
    y = -0.4
    for device in devices:
        y = _device(sheet, device, y) - 0.8
    y = _pico(sheet, y, devices)
    for note in (
        *board_notes(devices),
        "Numbers on wires are physical pins: the Pico's header, and each chip's named package.",
        "The command backlight parts gives each part's least rating.",
    ):
        y -= TEXT_LINE
        sheet.text(0, y, note, size=10, color=GREY)
    return _finish(sheet.svg(), board_name, devices)


def _finish(svg: bytes, board_name: str, devices: Sequence[Device]) -> bytes:
    """Add a white background, for dark pages, and the table as the picture's description."""
    ElementTree.register_namespace("", _SVG)
    root = ElementTree.fromstring(svg)
    box = dict(zip(("x", "y", "width", "height"), root.attrib["viewBox"].split(), strict=True))
    title, description = (ElementTree.Element(f"{{{_SVG}}}{tag}") for tag in ("title", "desc"))
    title.text = printable(f"Wiring of {board_name}")
    description.text = wiring_table(devices)
    root[:0] = [title, description, ElementTree.Element(f"{{{_SVG}}}rect", box, fill="white")]
    return bytes(ElementTree.tostring(root, encoding="utf-8")) + b"\n"


def _pico(sheet: Sheet, y: float, devices: Sequence[Device]) -> float:
    """Drawn last, around the GPIOs that the devices have put down its side."""
    wires = [wire for device in devices for wire in device.wires]
    shunts = [s for wire in wires for s in (wire.at_source, wire.at_pin, wire.load) if s]
    used = {GND, *(wire.source for wire in wires), *(shunt.rail for shunt in shunts)}
    for rail in (V3V3, AGND, GND):
        if rail in used:
            sheet.pin(_PICO_X[1], y, rail.name, rail.pico_pin, 1)
            sheet.line((_PICO_X[1], y), (_LEFT.end, y))
            sheet.rail(rail, _LEFT.end, y)
            y -= _ROW + 0.2
    sheet.box(_PICO_X, -0.4, y + _ROW / 2, _PICO_FILL)
    sheet.text(_PICO_X[0], -0.05, "Raspberry Pi Pico", size=12)
    return y


def _device(sheet: Sheet, device: Device, top: float) -> float:
    """Draw it from `top` down, and return where it ends."""
    sheet.text(_DEVICE_X[0], top + 0.35, device.title, size=12)
    y = top - 0.2
    if device.wires:
        gpios = [wire for wire in device.wires if isinstance(wire.source, int)]
        rest = [wire for wire in device.wires if wire not in gpios]
        left = [wire for wire in rest if device.supply and not _is_power(device, wire)]
        right = [wire for wire in rest if wire not in left]
        left_y = _side(sheet, device, left, _LEFT, _side(sheet, device, gpios, _TO_GPIO, y))
        right_y = _side(sheet, device, right, _RIGHT if device.supply else _NEAR_RIGHT, y)
        y = min(left_y, right_y) - 0.2
        sheet.box(_DEVICE_X, top, y, _DEVICE_FILL)
        y -= 0.45
    for notes, color in ((device.notes, GREY), (device.cautions, RED)):
        for line in (line for note in notes for line in wrapped(note, "", _NOTE_CHARACTERS)):
            sheet.text(_NOTES_X if device.wires else _DEVICE_X[0], y, line, size=10, color=color)
            y -= TEXT_LINE
    return y - 0.2


def _is_power(device: Device, wire: Wire) -> bool:
    rail = wire.source
    return isinstance(rail, Rail) and bool(rail == device.supply or rail.is_output or rail.chip_pin)


def _side(
    sheet: Sheet, device: Device, wires: Sequence[Wire], columns: _Columns, y: float
) -> float:
    """Draw rows from `y` down, and return where they end."""
    pin_ys: dict[str, float] = {}
    for _, group in groupby(wires, key=_far_end):
        run = list(group)
        row_ys: list[float] = []
        for wire in run:
            y -= _room(wire, above=True)
            if _link(wire) and len(run) == 1:  # to a pin above, which has a row of its own
                sheet.pin(columns.edge, y, wire.pin, device.numbers.get(wire.pin), columns.outward)
                sheet.line((columns.edge, y), (columns.join, y))
                _join(sheet, columns.join, y, pin_ys[_link(wire)])
            else:
                is_drawn = bool(row_ys and _link(wire))  # the part between two linked pins
                _row(sheet, device, wire, columns, y, pin_ys.get(wire.pin), is_drawn)
                row_ys.append(y)
            pin_ys.setdefault(wire.pin, y)
            y -= _room(wire, above=False)
        y -= _end(sheet, run[0], columns, row_ys)
    return y


def _link(wire: Wire) -> str:
    return wire.source.chip_pin if isinstance(wire.source, Rail) else ""


def _far_end(wire: Wire) -> object:
    """The same for rows that are joined."""
    if _link(wire):
        return {wire.pin, _link(wire)}
    return wire.pin if wire.source is None else wire.source


def _room(wire: Wire, above: bool) -> float:
    """How far what hangs from a wire reaches above it, or below. Supplies point up."""
    shunts = [shunt for shunt in (wire.at_source, wire.at_pin) if shunt]
    if any(shunt.rail.is_ground != above for shunt in shunts):
        return SHUNT_LENGTH + _RAIL_SYMBOL + (0.5 if above else 0)
    part = wire.load.component if wire.load else wire.series
    if above and part:
        return label_height(part) + 0.2
    end = wire.load.rail if wire.load else wire.source
    is_marked = isinstance(end, Rail) and not end.chip_pin and end.is_ground != above
    return _RAIL_SYMBOL if is_marked and (above or wire.load) else _ROW / 2


def _row(
    sheet: Sheet,
    device: Device,
    wire: Wire,
    columns: _Columns,
    y: float,
    pin_y: float | None,
    series_is_drawn: bool,
) -> None:
    """`pin_y` is where its pin is, if a row above has it already."""
    start_x = columns.edge
    if pin_y is not None:
        start_x = columns.join
        _join(sheet, start_x, y, pin_y)
    elif wire.load:
        left, right = _DEVICE_X
        sheet.inline(wire.load.component, left, right, y)
        sheet.line((right, y), (_NEAR_RIGHT.end, y))
        sheet.rail(wire.load.rail, _NEAR_RIGHT.end, y)
    else:
        sheet.pin(start_x, y, wire.pin, device.numbers.get(wire.pin), columns.outward)
    if wire.source is None:
        sheet.line((start_x, y), (columns.join, y))
        x = columns.join + 0.2 * columns.outward
        sheet.text(x, y, "open", "left" if columns.outward > 0 else "right", 10, GREY)
        return
    parts = [(None if series_is_drawn else wire.series, columns.series)]
    if wire.second and columns.second:
        parts.append((wire.second, columns.second))
    for part, (near_x, far_x) in parts:
        sheet.line((start_x, y), (near_x, y))
        is_lit = part and part.symbol in ("string", "led")  # current flows into the pin
        sheet.inline(part, *((far_x, near_x) if is_lit else (near_x, far_x)), y)
        start_x = far_x
    sheet.line((start_x, y), (columns.end, y))
    sheet.shunt(wire.at_pin, columns.at_pin, y)
    sheet.shunt(wire.at_source, columns.at_source, y)


def _join(sheet: Sheet, x: float, y: float, above_y: float) -> None:
    sheet.line((x, y), (x, above_y))
    sheet.dot(x, above_y)


def _end(sheet: Sheet, wire: Wire, columns: _Columns, row_ys: Sequence[float]) -> float:
    """Join the far ends of some rows, and mark where they go. Returns the room that takes below."""
    source, x = wire.source, columns.end
    if isinstance(source, int):
        sheet.pin(x, row_ys[0], wire.source_name, pico_pin(source), 1)
    if not (isinstance(source, Rail) and row_ys):
        return 0
    corners = {row_ys[0], row_ys[-1]}
    if len(row_ys) > 1:
        sheet.line((x, row_ys[0]), (x, row_ys[-1]))
    if not source.chip_pin:
        marked_y = row_ys[-1] if source.is_ground else row_ys[0]
        sheet.rail(source, x, marked_y)
        if len(row_ys) > 1:
            corners.remove(marked_y)
    for y in sorted(set(row_ys) - corners):
        sheet.dot(x, y)
    return _RAIL_SYMBOL / 2 if source.is_ground else 0
