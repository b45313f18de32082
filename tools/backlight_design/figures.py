"""One chip's entry in DESIGN: validated, and read in a way that notes what is missing."""

import ast
import difflib
import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from backlight_design.keys import Choice, Key
from backlight_sim.errors import UserError
from backlight_sim.project.description import Board, PartSpec
from backlight_sim.project.tree import design_statement

Keys = Mapping[str, Key | Choice]


class Figures:
    """A missing figure reads as NaN, so a check runs to its end and names all that it lacks."""

    def __init__(self, given: Mapping[str, Any], keys: Keys) -> None:
        self.given = given
        self.keys = keys
        self.missing: set[str] = set()
        self.assumed: dict[str, Any] = {}

    def __getitem__(self, key: str) -> float:
        return float(self.read(key))

    def pair(self, key: str) -> tuple[float, float]:
        """Both figures of a key that holds two. One number stands for both."""
        value = self.read(key)
        return (value[0], value[1]) if isinstance(value, tuple | list) else (value, value)

    def read(self, key: str, default: float | None = None) -> Any:
        """`default` is for a key whose default follows from other figures."""
        if key in self.given:
            return self.given[key]
        assumed = self.keys[key].default if default is None else default
        if assumed is None:
            self.missing.add(key)
            return math.nan
        return self.assumed.setdefault(key, assumed)


def validate(board: Board, part: PartSpec, keys: Keys) -> None:
    """Refuse the first mistake in this chip's entry, with its file and line."""
    for key, problem in _mistakes(part, keys):
        line = _line_of(board.source, part.name, key) or part.line
        raise UserError(f"{board.path}:{line}: DESIGN[{part.name!r}]: {problem}")


def _mistakes(part: PartSpec, keys: Keys) -> Iterator[tuple[str, str]]:
    for key, value in part.design.items():
        if key not in keys:
            yield key, f"{key!r}: {value!r} is not a key of the {part.kind}; {_hint(key, keys)}"
    yield from out_of_range(part.design, keys)
    yield from out_of_order(part.design, keys)


def out_of_range(design: Mapping[str, Any], keys: Keys) -> Iterator[tuple[str, str]]:
    for key, value in design.items():
        if not keys[key].accepts(value):
            yield key, f"{key} is {value!r}; it must be {keys[key].requirement}"


def out_of_order(design: Mapping[str, Any], keys: Keys) -> Iterator[tuple[str, str]]:
    figures = {"led_vf": keys["led_vf"].default, **design}
    rising = [key for key in ("led_vf_min", "led_vf", "led_vf_max") if key in figures]
    for lower, upper in pairwise(rising):
        if figures[lower] > figures[upper]:
            key, side = (lower, "at most") if upper == "led_vf" else (upper, "at least")
            yield key, f"{key} is {figures[key]!r}; it must be {side} led_vf, {figures['led_vf']} V"
    if {"supply_v", "supply_transient_v"} <= design.keys():
        name, least_v = "supply_transient_v", Figures(design, keys).pair("supply_v")[1]
        if design[name] < least_v:
            yield name, f"{name} is {design[name]!r}; it must be at least supply_v, {least_v:g} V"


def _hint(key: object, keys: Keys) -> str:
    close = difflib.get_close_matches(str(key).lower(), keys, n=1, cutoff=0.75)
    return f"did you mean {close[0]!r}?" if close else f"its keys are {', '.join(keys)}"


def _line_of(source: str, chip_name: str, key: str) -> int | None:
    statement = design_statement(ast.parse(source))
    if statement is None:
        return None
    return (_entry(_entry(statement.value, chip_name), key) or statement).lineno


def _entry(node: ast.expr | None, key: str) -> ast.expr | None:
    if not isinstance(node, ast.Dict):
        return None
    names = [name.value if isinstance(name, ast.Constant) else None for name in node.keys]
    return dict(zip(names, node.values, strict=True)).get(key)
