"""A CSV's time column: what its heading means, and what its cells say."""

import re
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from math import floor

from backlight_sim.chips.limits import SECOND
from backlight_sim.traces.captures.base import UNITS_NS

SAMPLES = "samples"

_SPELLED = {
    "sec": "s",
    "second": "s",
    "seconds": "s",
    "milliseconds": "ms",
    "microseconds": "us",
    "nanoseconds": "ns",
    "picoseconds": "ps",
    "µs": "us",
    "\N{GREEK SMALL LETTER MU}s": "us",
    "sample": SAMPLES,
    SAMPLES: SAMPLES,
}
_HEADING = re.compile(r"(time(?:stamp)?|t(?![a-z]))?[\W_]*(\w*)\W*")
_ISO_8601 = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-]\d\d:?\d\d)?")
_LONGEST_HEADING = 40  # the pattern is slow on a long one
_LATEST = Decimal("1e30")
_REAL_ZONE = re.compile(r"Z|[+-]((0\d|1[0-3]):?[0-5]\d|14:?00)|")


def heading_unit(heading: str) -> str | None:
    """A key of UNITS_NS, or SAMPLES; "" for a time with no unit; None if it is not a time."""
    match = len(heading) <= _LONGEST_HEADING and _HEADING.fullmatch(heading.lower())
    if match and match[2] in _SPELLED:
        return _SPELLED[match[2]]
    if match and match[1] and (match[2] in UNITS_NS or not match[2]):
        return match[2]
    return None


def is_date(cell: str) -> bool:
    return bool(_ISO_8601.fullmatch(cell))


def is_numeral(cell: str) -> bool:
    """Whether it is written as a number or a date, however absurd."""
    try:
        float(_plain(cell))
    except ValueError:
        return is_date(cell)
    return True


def zone(cell: str) -> str:
    """As it is written; "" if there is none."""
    match = _ISO_8601.fullmatch(cell)
    return (match[3] or "") if match else ""


def is_real_zone(written: str) -> bool:
    return bool(_REAL_ZONE.fullmatch(written))


def expected(cell: str) -> str:
    """What a cell that `number` refused should have been."""
    if is_date(cell):
        return "a real date and time, in a zone from -14:00 to +14:00"
    return f"a number between -{_LATEST:e} and {_LATEST:e}"


def number(cell: str) -> Decimal | None:
    """With a decimal point or comma; a date and time is its seconds since 1970."""
    try:
        value = Decimal(_plain(cell))
    except InvalidOperation:
        return _seconds(cell)
    return value if value.is_finite() and value.copy_abs() < _LATEST else None


def _plain(cell: str) -> str:
    return cell.replace(",", ".").replace("\N{MINUS SIGN}", "-")


def _seconds(cell: str) -> Decimal | None:
    if not (match := _ISO_8601.fullmatch(cell)):
        return None
    try:
        moment = datetime.fromisoformat(match[1] + (match[3] or ""))
    except ValueError:
        return None
    whole = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return int(whole) + Decimal(f"0.{match[2] or 0}")  # datetime would drop the nanoseconds


def sigrok_unit(rate_hz: float) -> str:
    """sigrok counts in the largest unit that is no longer than a sample."""
    return next((u for u in reversed(UNITS_NS) if float(UNITS_NS[u]) * rate_hz <= SECOND), "fs")


def count_ns(unit: str, rate_hz: float | None, first: Decimal | None) -> float:
    """What one count in the column stands for.

    libsigrok 0.5 adds up a sample period that it has rounded down: 41, 82, 123 ns at 24 MHz.
    """
    unit_ns = float(UNITS_NS[unit])
    if rate_hz and first and first == floor(SECOND / rate_hz / unit_ns):
        return SECOND / rate_hz / float(first)
    return unit_ns
