"""Data-sheet limits, and the record of those that were broken."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

US = 1_000
MS = 1_000_000
SECOND = 1_000_000_000

JITTER_NS = 1.0  # how far rounding may have moved one edge
MAX_VIOLATIONS = 1000


class Corner(StrEnum):
    """Which column of the data sheet the chip's timings and thresholds come from."""

    MIN = "min"
    TYP = "typ"
    MAX = "max"


class Spread(NamedTuple):
    """One row of a data sheet's table."""

    min: float
    typ: float
    max: float

    def at(self, corner: Corner) -> float:
        return float(getattr(self, corner))


@dataclass(frozen=True)
class Violation:
    time_ns: float
    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.time_ns / MS:.6f} ms: {self.message} [{self.rule}]"


class ViolationLog:
    """Keeps the first violations, which explain the rest, and counts them all."""

    def __init__(self) -> None:
        self.kept: list[Violation] = []
        self.count = 0

    def add(self, time_ns: float, rule: str, message: str) -> None:
        self.count += 1
        if len(self.kept) < MAX_VIOLATIONS:
            self.kept.append(Violation(time_ns, rule, message))


def format_ns(ns: float) -> str:
    for unit, size in (("s", SECOND), ("ms", MS), ("µs", US)):
        if abs(ns) >= size:
            return f"{ns / size:.6g} {unit}"
    return f"{ns:.4g} ns"


def format_hz(hz: float) -> str:
    for unit, size in (("MHz", 1e6), ("kHz", 1e3)):
        if hz >= size:
            return f"{hz / size:.6g} {unit}"
    return f"{hz:.6g} Hz"
