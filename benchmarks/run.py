"""`make bench`: ours, picozero's and the bare floor, side by side on the emulated RP2040."""

import argparse
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache

from figures import COLUMNS, FIGURES, frozen
from subjects import FROZEN_VARIABLE, frozen_image

from backlight_sim import UserError
from backlight_sim.images.release import read_image

_Cell = tuple[str, str]  # a figure's key and a column
_BY_KEY = {figure.key: figure for figure in FIGURES}


def _chosen_cells(words: list[str]) -> list[_Cell]:
    """A word is a column, or the start of figures' keys."""
    columns = [word for word in words if word in COLUMNS] or COLUMNS
    starts = tuple(word for word in words if word not in COLUMNS)
    for start in starts:
        if not any(key.startswith(start) for key in _BY_KEY):
            raise UserError(f"{start!r} is none of {', '.join([*_BY_KEY, *COLUMNS])}")
    figures = [figure for figure in FIGURES if figure.key.startswith(starts or "")]
    if not frozen_image() and any(figure.subject is frozen for figure in figures):
        print(f"The frozen figures are left out, because {FROZEN_VARIABLE} is not set.")
        figures = [figure for figure in figures if figure.subject is not frozen]
    cells = {(f.key, column) for f in figures for column in f.columns if column in columns}
    return [(key, column) for key in _BY_KEY for column in COLUMNS if (key, column) in cells]


def _measure(cells: list[_Cell]) -> dict[_Cell, float]:
    """The cells share a subject."""
    subject = _BY_KEY[cells[0][0]].subject(cells[0][1])
    once = cache(lambda measure: measure(subject))
    values = {}
    for key, column in cells:
        figure = _BY_KEY[key]
        value = once(figure.measure)
        values[key, column] = value if figure.part is None else value[figure.part]
    return values


def _print_table(values: dict[_Cell, float]) -> None:
    columns = [column for column in COLUMNS if any(cell[1] == column for cell in values)]
    print(f"{'':46}" + "".join(f"{column:>10} " for column in columns))
    misses = []
    for figure in FIGURES:
        row = {column: value for (key, column), value in values.items() if key == figure.key}
        cells = dict.fromkeys(columns, "")
        for column, value in row.items():
            target = figure.target_of(column)
            is_missed = target is not None and (
                value < target if figure.is_a_minimum else value > target
            )
            cells[column] = f"{value:.{figure.digits}f}{'*' if is_missed else ' '}"
            if is_missed:
                misses.append(f"* {figure.key} on {column} misses {target:.{figure.digits}f}")
        if row:
            line = "".join(f"{cell:>11}" for cell in cells.values())
            print(f"{figure.key:13}{figure.title:33}{line}".rstrip())
    print("\n".join(misses) or "Every budget is met.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="figures and columns, such as: set max17127")
    jobs = defaultdict(list)
    for key, column in _chosen_cells(parser.parse_args().only):
        jobs[_BY_KEY[key].subject, column].append((key, column))
    read_image(None)  # refuses now if there is none
    print(f"Measuring on {len(jobs)} emulated Picos...", flush=True)
    with ProcessPoolExecutor() as pool:
        results = pool.map(_measure, sorted(jobs.values(), key=len, reverse=True))
        _print_table({cell: value for values in results for cell, value in values.items()})


if __name__ == "__main__":
    try:
        main()
    except UserError as error:
        sys.exit(f"bench: {error}")
