"""The CSV of sigrok and of Saleae Logic 1 and 2, also after a spreadsheet has saved it."""

import csv
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

from backlight_sim.chips.limits import SECOND
from backlight_sim.errors import UserError
from backlight_sim.text import brief
from backlight_sim.traces.captures import clock
from backlight_sim.traces.captures.base import Capture, Row, rate_error, stated_rate_hz
from backlight_sim.traces.captures.lines import Lines

_DELIMITERS = "\t;|,"  # the comma last, since it may be a decimal one
_FILLER = _DELIMITERS + ' "\xa0'
# Not a row that begins with an empty cell, or with a spreadsheet's error such as #DIV/0!
_COMMENT = re.compile(r'[ "]*(;(?![01](;|$))|#(?![A-Z/0]+[!?]|N/A)|//|%|META |sep=)')
_IN_CELL = r"(?:[^,;|\t\"\n]|,(?=\d))"
# The value runs to the end of its line or cell, so that no part of it passes for the whole.
# Only padding may end it sooner.
_STATED_RATE = re.compile(
    r"sampl(?:e|ing)[ _]?rate(?: ?[(\[](?P<unit>[\w/]{1,9})[)\]])?[ :=,;\t\"]{0,9}"
    rf"(?P<value>{_IN_CELL}{{1,40}}(?:(?<!\s){_IN_CELL}*+)?)",
    re.IGNORECASE,
)
_STATED_CHANNELS = re.compile(r"Channels \(\d+/\d+\):(.*)", re.IGNORECASE)
_LEVELS = {"0": "0", "1": "1", "x": "x", "X": "x", "z": "z", "Z": "z"}
_VOLTS = {"v", "mv", "volt", "volts"}
_DIGITAL_ONLY = "export digital channels, whose levels are 0 and 1"
_UNNAMED = "logic"  # sigrok's heading for every digital channel


class CsvCapture(Capture):
    def __init__(self, lines: Lines, rate_hz: float | None, time_unit: str | None) -> None:
        self._lines = lines
        self._skipped, self._delimiter = self._find_data()
        self._refuse_analog()
        above = lines.head[: self._skipped]
        self._rate_text, self._rate_line = _stated_rate(above)
        self.rate_hz = rate_hz or stated_rate_hz(self._rate_text, lines, self._rate_line)
        names = _stated_channels(above)
        first_row = _split(lines.head[self._skipped], self._delimiter)
        if first_row == names:  # channels that are called 0, 1, 2 ...
            self._skipped += 1
        headings = self._headings(above, names, len(first_row))
        self._width = len(headings)
        self._time_column = _time_column(headings)
        self._columns = [column for column in range(self._width) if column != self._time_column]
        self.channels = _channel_names([headings[column] for column in self._columns], names)
        self._origin: Decimal | None = None
        self._dated = False
        self._zone = ""
        if self._time_column is None:
            if not names and _UNNAMED not in headings and not self._first_column_is_digital():
                raise UserError(
                    f"{lines.path}: '{brief(headings[0])}' is not a digital channel; "
                    "if it is the time, name it with its unit, as in Time [s]"
                )
            self._count_ns = self._sample_ns("no time column")
        else:
            first = self._cells(self._skipped + 1, lines.head[self._skipped])[self._time_column]
            self._dated = clock.is_date(first)
            self._zone = clock.zone(first)
            heading = headings[self._time_column]
            unit = "s" if self._dated else time_unit or clock.heading_unit(heading)
            if names and self.rate_hz and not unit:
                unit = clock.sigrok_unit(self.rate_hz)
            if not unit:
                raise UserError(f"{lines.path}: {heading!r} has no unit; give --time-unit")
            if unit == clock.SAMPLES or (_UNNAMED in headings and not self.rate_hz):
                self._count_ns = self._sample_ns(f"no exact times in {heading!r}")
            else:
                self._count_ns = clock.count_ns(unit, self.rate_hz, clock.number(first))

    def rows(self, channels: Sequence[int]) -> Iterator[Row]:
        time_first, delimiter = self._time_column == 0, self._delimiter
        seen, told, told_ns = None, None, -1.0
        sample, last = -1, (0, "")
        for numbered in islice(self._lines, self._skipped, None):
            number, line = numbered
            values = line.partition(delimiter)[2] if time_first else line
            is_new = values != seen  # in a file of every sample, few rows are
            if is_new and _is_remark(line):
                continue
            sample, last = sample + 1, numbered
            if is_new:
                seen = values or None
                cells = self._cells(number, line)
                levels = "".join([self._level(number, cells, channel) for channel in channels])
                if levels != told:
                    told, told_ns = levels, self._time_ns(number, cells, sample, told_ns)
                    yield told_ns, told
        if told is not None:
            end_ns = self._time_ns(last[0], self._cells(*last), sample, None)
            if end_ns < told_ns:
                raise self._lines.error(last[0], "the last row is earlier than one before it")
            if end_ns > told_ns:
                yield end_ns, told

    def _find_data(self) -> tuple[int, str]:
        """How many lines come before the first row of values, and that row's delimiter."""
        for index, line in enumerate(self._lines.head):
            delimiter = next((each for each in _DELIMITERS if each in line), ",")
            if not _is_remark(line) and _is_values(_split(line, delimiter)):
                return index, delimiter
        raise UserError(
            f"{self._lines.path} is not a VCD, and has no row of times and levels in its first "
            f"{len(self._lines.head)} lines; export the raw digital channels as VCD or CSV"
        )

    def _refuse_analog(self) -> None:
        """Before the header is looked for, since oscilloscopes write theirs in many ways."""
        rows = [_split(line, self._delimiter) for line in self._lines.head]
        in_volts = any(cell.lower() in _VOLTS for row in rows for cell in row)
        numbers = [row for row in (list(map(clock.number, row)) for row in rows) if None not in row]
        columns = [set(column) for column in zip(*numbers, strict=False)]
        has_fractions = any(value and value != int(value) for each in columns[1:] for value in each)
        if has_fractions and (in_volts or not any(each <= {0, 1} for each in columns)):
            raise UserError(f"the channels of {self._lines.path} are analog; {_DIGITAL_ONLY}")

    def _headings(self, above: list[str], names: list[str], width: int) -> list[str]:
        titles = [_split(line, self._delimiter) for line in above if not _is_remark(line)]
        timed = [cells for cells in titles if len(cells) > 1 and _time_column(cells) is not None]
        headings = (timed or titles or [[]])[-1]
        if names and len(headings) < len(names):
            return ["time", *names] if width > len(names) else names
        if not headings:
            raise self._lines.error(self._skipped + 1, "no header row above this names the columns")
        if headings[-1].lower().startswith("data["):
            raise UserError(
                f"{self._lines.path} has all channels in one number; export one column per bit"
            )
        return headings

    def _first_column_is_digital(self) -> bool:
        rows = [line for line in self._lines.head[self._skipped :] if not _is_remark(line)]
        return all(_split(line, self._delimiter)[0] in _LEVELS for line in rows)

    def _sample_ns(self, lack: str) -> float:
        if not self.rate_hz and clock.is_numeral(self._rate_text.lower().rstrip("kmghz ")):
            raise rate_error(self._rate_text, self._lines, self._rate_line)
        if not self.rate_hz:
            raise UserError(
                f"{self._lines.path} has {lack} and no sample rate; give one, as in --rate 24MHz"
            )
        return SECOND / self.rate_hz

    def _cells(self, number: int, line: str) -> list[str]:
        cells = _split(line, self._delimiter)
        if len(cells) == self._width + 1 and self._time_column == 0 and len(cells[1]) > 1:
            cells[:2] = [f"{cells[0]}.{cells[1]}"]  # a decimal comma between commas
        if len(cells) != self._width:
            message = f"'{brief(line)}' has {len(cells)} columns, and the header {self._width}"
            raise self._lines.error(number, message)
        return cells

    def _level(self, number: int, cells: list[str], channel: int) -> str:
        cell = cells[self._columns[channel]]
        if cell in _LEVELS:
            return _LEVELS[cell]
        if (value := clock.number(cell)) in (0, 1):
            return "1" if value else "0"
        message = f"{brief(self.channels[channel])} is '{brief(cell)}'; it must be 0 or 1"
        if value is not None:
            message += f". If the channel is analog, {_DIGITAL_ONLY}"
        raise self._lines.error(number, message)

    def _time_ns(self, number: int, cells: list[str], sample: int, after_ns: float | None) -> float:
        self._row_line = number
        if self._time_column is None:
            self.row_time = f"sample {sample}"
            return sample * self._count_ns
        cell = self.row_time = cells[self._time_column]
        count = clock.number(cell)
        if count is None:
            raise self.row_error(f"the time '{brief(cell)}' is not {clock.expected(cell)}")
        if self._dated:
            self._check_zone(clock.zone(cell))
        if self._origin is None:
            self._origin = count
            self.origin_ns = 0.0 if self._dated else float(count) * self._count_ns
        time_ns = float(count - self._origin) * self._count_ns
        if after_ns is not None and time_ns <= after_ns:
            raise self._lines.error(
                number,
                f"the time {brief(cell)} is no later than the change before it; "
                "the times have been rounded or left at 0, or the rows are out of order",
            )
        return time_ns

    def _check_zone(self, zone: str) -> None:
        """A wrong zone cancels out while it stays the same. A change would stretch a pulse."""
        if zone == self._zone:
            return
        for each in zone, self._zone:
            if not clock.is_real_zone(each):
                raise self.row_error(
                    f"the time zone changes, and {each} is not one from -14:00 to +14:00"
                )


def _is_remark(line: str) -> bool:
    return not line.strip(_FILLER) or bool(_COMMENT.match(line))


def _is_values(cells: list[str]) -> bool:
    """A damaged row counts too, so that it is reported and not taken for the header."""
    if _time_column(cells) is not None:
        return False
    return "0" in cells or "1" in cells or all(c in _LEVELS or _is_number(c) for c in cells)


def _is_number(cell: str) -> bool:
    return clock.number(cell) is not None or clock.is_numeral(cell)


def _time_column(headings: list[str]) -> int | None:
    units = map(clock.heading_unit, headings)
    return next((column for column, unit in enumerate(units) if unit is not None), None)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip(f"{delimiter} ")
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _stated_rate(above: list[str]) -> tuple[str, int]:
    """Its text, or "", and the number of its line."""
    for number, line in enumerate(above, 1):
        if match := _STATED_RATE.search(line):
            return match["value"] + (match["unit"] or ""), number
    return "", 0


def _stated_channels(above: list[str]) -> list[str]:
    """sigrok lists them in a comment."""
    match = _STATED_CHANNELS.search("\n".join(above))
    names = re.split(f"[{_DELIMITERS}]", match[1]) if match else []
    return [name.strip(_FILLER) for name in names if name.strip(_FILLER)]


def _channel_names(headings: list[str], stated: list[str]) -> list[str]:
    if _UNNAMED not in map(str.lower, headings):
        return headings
    if 0 < len(stated) <= len(headings):
        return stated
    return [f"column{number}" for number in range(1, len(headings) + 1)]
