"""Readers for the files that logic analysers save. None holds more than a block in memory."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from backlight_sim.traces.captures.base import Capture, given_rate_hz
from backlight_sim.traces.captures.csv import CsvCapture
from backlight_sim.traces.captures.lines import Progress, open_lines
from backlight_sim.traces.captures.vcd import VcdCapture

__all__ = ["Capture", "Progress", "given_rate_hz", "open_capture"]

_VCD_KEYWORD = re.compile(r"(?<!\S)\$(end|comment|date|version|timescale|scope|var)(?!\S)")


@contextmanager
def open_capture(
    path: Path, rate_hz: float | None, time_unit: str | None, progress: Progress
) -> Iterator[Capture]:
    """The content decides the format; the file's name does not."""
    with open_lines(path, progress) as lines:
        if any(map(_VCD_KEYWORD.search, lines.head)):
            yield VcdCapture(lines, rate_hz)
        else:
            yield CsvCapture(lines, rate_hz, time_unit)
