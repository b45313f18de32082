"""Laying text out for a terminal."""

import re
import textwrap
from collections.abc import Iterable, Sequence

from backlight_sim.text import printable

_WIDTH = 100
_NO_BREAK = "\N{NO-BREAK SPACE}"


def join_blocks(blocks: Iterable[Iterable[str]]) -> str:
    """Blocks of lines as one text that is safe to print, whatever names the user chose."""
    return "\n\n".join("\n".join(map(printable, block)) for block in blocks)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def wrapped(text: str, indent: str = "  ", width: int = _WIDTH) -> list[str]:
    """A number stays on the line of its unit."""
    joined = re.sub(r"(?<=\d) (?=[kmµ]?[VAΩ]\b)", _NO_BREAK, text)
    lines = textwrap.wrap(joined, width, initial_indent=indent, subsequent_indent=indent * 2)
    return [line.replace(_NO_BREAK, " ") for line in lines]


def columns(cells: Iterable[Sequence[str]]) -> list[str]:
    """Indented, aligned lines. A row's last cell may be as long as it likes."""
    rows = list(cells)
    widths: dict[int, int] = {}
    for row in rows:
        for index, cell in enumerate(row[:-1]):
            widths[index] = max(widths.get(index, 0), len(cell))
    return [
        "".join(f"  {cell:{widths.get(index, 1)}}" for index, cell in enumerate(row)).rstrip()
        for row in rows
    ]
