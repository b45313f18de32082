"""The strokes of a circuit diagram, by schemdraw."""

import schemdraw
from schemdraw import elements
from schemdraw.segments import Segment, SegmentText
from schemdraw.types import Halign

from backlight_design.nets import GND, Component, Rail, Shunt
from backlight_sim.text import printable

Point = tuple[float, float]

GREY, RED = "#555555", "#b3261e"
SHUNT_LENGTH = 1.3  # of a part that hangs from a wire
TEXT_LINE = 0.5

_SYMBOLS: dict[str, type[elements.Element2Term]] = {
    "resistor": elements.Resistor,
    "capacitor": elements.Capacitor,
    "inductor": elements.Inductor,
    "diode": elements.Schottky,
    "thermistor": elements.Thermistor,
    "button": elements.Button,
    "led": elements.LED,
}
_TALL_SYMBOLS = ("thermistor", "button")
_WIDEST_CHARACTER = 0.018  # for each point of size, on average in a wide font


def _literal(text: str) -> str:
    """schemdraw parses a label as XML without escaping "&", and as maths between two "$"."""
    return printable(text).replace("&", "&amp;").replace("$", "&#36;")


def label_height(part: Component) -> float:
    """Above the wire that it is in."""
    return 0.85 if part.symbol in _TALL_SYMBOLS else 0.55


class Sheet:
    def __init__(self) -> None:
        schemdraw.svgconfig.text = "text"  # not outlines, whichever fonts are installed
        self._drawing = schemdraw.Drawing(canvas="svg", show=False, lw=1.3, margin=0.8)
        self._drawing.config(inches_per_unit=0.42, font="sans-serif")

    def svg(self) -> bytes:
        return bytes(self._drawing.get_imagedata("svg"))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        align: Halign = "left",
        size: float = 11,
        color: str = "black",
    ) -> None:
        """Centred on `y`. It is placed by its baseline, which every renderer agrees on."""
        label = elements.Element().at((x, y - 0.011 * size)).theta(0)
        label.segments.append(
            SegmentText((0, 0), _literal(text), align=(align, "base"), fontsize=size, color=color)
        )
        if align == "left":  # keep room for a wider font than schemdraw reckons with
            width = len(text) * size * _WIDEST_CHARACTER
            label.segments.append(Segment([(0, 0), (width, 0)], visible=False))
        self._drawing.add(label)

    def line(self, start: Point, end: Point) -> None:
        self._drawing.add(elements.Line().endpoints(start, end))

    def dot(self, x: float, y: float) -> None:
        self._drawing.add(elements.Dot().at((x, y)))

    def box(self, sides: tuple[float, float], top: float, bottom: float, fill: str) -> None:
        corners = (sides[0], bottom), (sides[1], top)
        self._drawing.add(elements.Rect(*corners, fill=fill).at((0, 0)).theta(0).zorder(0))

    def inline(self, part: Component | None, start_x: float, end_x: float, y: float) -> None:
        """Current flows from `start_x` to `end_x`."""
        if not part:
            self.line((start_x, y), (end_x, y))
            return
        if part.symbol == "string":
            self._string(start_x, end_x, y)
        else:
            self._symbol(part.symbol, (start_x, y), (end_x, y))
        middle_x = (start_x + end_x) / 2
        if part.symbol in ("led", "string"):  # beside it, clear of its rays
            x = middle_x + 0.7 if part.symbol == "led" else max(start_x, end_x)
            self.text(x, y + 0.3, part.label, size=10)
        else:
            self.text(middle_x, y + label_height(part), part.label, "center", size=10)

    def shunt(self, shunt: Shunt | None, x: float, y: float) -> None:
        if not shunt:
            return
        part, reach = shunt.component, (SHUNT_LENGTH + 0.1) * (-1 if shunt.rail.is_ground else 1)
        self.dot(x, y)
        self._symbol(part.symbol, (x, y), (x, y + reach))
        lines = [part.name, part.value] if part.name else [part.value]
        top = y + reach / 2 + 0.2 * (len(lines) - 1)
        for index, line in enumerate(lines):
            self.text(x + 0.4, top - 0.4 * index, line, size=10)
        self.rail(shunt.rail, x, y + reach)

    def rail(self, rail: Rail, x: float, y: float) -> None:
        if not rail.is_ground:
            self._drawing.add(elements.Vdd().at((x, y)).color(RED))  # type: ignore[no-untyped-call]
            self.text(x + 0.35, y + 0.3, rail.name, size=10, color=RED)
        else:
            self._drawing.add(elements.Ground(lead=False).at((x, y - 0.2)).theta(0))
            self.line((x, y), (x, y - 0.2))
            if rail is not GND:
                self.text(x + 0.35, y - 0.3, rail.name, size=10)

    def pin(self, side_x: float, y: float, name: str, number: int | None, outward: int) -> None:
        inside: Halign = "right" if outward > 0 else "left"
        outside: Halign = "left" if outward > 0 else "right"
        self.text(side_x - 0.2 * outward, y, name, inside)
        if number:
            self.text(side_x + 0.15 * outward, y + 0.25, str(number), outside, 9, GREY)

    def _symbol(self, symbol: str, start: Point, end: Point) -> None:
        element = _SYMBOLS[symbol]().endpoints(start, end)
        is_upside_down = end[0] < start[0]
        self._drawing.add(element.flip() if is_upside_down else element)

    def _string(self, start_x: float, end_x: float, y: float) -> None:
        """Its first LED and its last."""
        third = (end_x - start_x) / 3
        self._symbol("led", (start_x, y), (start_x + third, y))
        self._drawing.add(elements.Line(ls=":").endpoints((start_x + third, y), (end_x - third, y)))
        self._symbol("led", (end_x - third, y), (end_x, y))
