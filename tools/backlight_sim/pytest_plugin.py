"""The `backlight_bench` fixture, which pytest finds once the package is installed."""

from collections.abc import Callable, Iterator
from typing import Any

import pytest

import backlight_sim


@pytest.fixture
def backlight_bench() -> Iterator[Callable[..., "backlight_sim.Bench"]]:
    """Makes benches, and fails the test if one ends with a violation that was not taken."""
    benches = []

    def make(*args: Any, **kwargs: Any) -> backlight_sim.Bench:
        benches.append(backlight_sim.Bench(*args, **kwargs))
        return benches[-1]

    yield make
    violations = [str(violation) for bench in benches for violation in bench.violations]
    if violations:
        pytest.fail("\n".join(["The data sheet was violated:", *violations[:10]]), pytrace=False)
