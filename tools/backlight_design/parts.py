"""A board's parts, with the least ratings that will do, as text or for a spreadsheet."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from backlight_design.layout import columns, join_blocks, wrapped
from backlight_design.nets import Component, Device
from backlight_sim.text import printable

_KINDS = {"string": "LED string", "led": "LED", "capacitor": "ceramic capacitor"}
_UNKNOWN = "A ? needs a figure that DESIGN lacks, or an error mended: `backlight check` says which."


class Line(NamedTuple):
    device: str
    quantity: int
    name: str
    kind: str
    value: str
    least_rating: str
    between: str


_HEADINGS = [field.replace("_", " ").capitalize() for field in Line._fields]
_PICO = Line("", 1, "", "Raspberry Pi Pico", "", "", "")


def parts_of(devices: Sequence[Device]) -> list[Line]:
    return [_PICO, *(line for device in devices for line in _lines(device))]


def _lines(device: Device) -> Iterator[Line]:
    owner = device.name or device.kind
    if device.is_bought:
        yield Line(owner, 1, "", device.kind, device.package, "", "")
    places: dict[Component, dict[frozenset[str], str]] = {}
    for wire in device.wires:
        for component, start, end in wire.components():
            # A part between two pins is on the wire of each.
            places.setdefault(component, {}).setdefault(
                frozenset((start, end)), f"{start} and {end}"
            )
    for component, between in places.items():
        tolerance = f"{device.resistor_tolerance_pct:g} %" if component.symbol == "resistor" else ""
        yield Line(
            owner,
            len(between),
            component.name,
            _KINDS.get(component.symbol, component.symbol),
            component.value,
            ", ".join(filter(None, (component.rating, tolerance))),
            "; ".join(between.values()),
        )


def as_text(lines: Sequence[Line]) -> str:
    """Without `between`, which the wiring shows better."""
    rows = [_HEADINGS, *([str(cell) for cell in line] for line in lines)]
    blocks = [[row[2:] for row in columns(row[:-1] for row in rows)]]
    if any("?" in line.value + line.least_rating for line in lines):
        blocks.append(wrapped(_UNKNOWN, indent=""))
    return join_blocks(blocks)


def as_csv(lines: Sequence[Line]) -> bytes:
    """With a byte-order mark, or else Excel misreads µ and Ω."""
    text = io.StringIO()
    csv.writer(text).writerows([_HEADINGS, *(map(_cell, line) for line in lines)])
    return text.getvalue().encode("utf-8-sig")


def _cell(value: object) -> str:
    """A spreadsheet would run a name that begins as a formula does."""
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text
