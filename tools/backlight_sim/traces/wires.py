"""A circuit's pins as a logic analyser would see them."""

from collections.abc import Iterator
from itertools import count, pairwise
from math import floor, inf
from typing import NamedTuple

from backlight_sim.chips.limits import JITTER_NS
from backlight_sim.circuit import Circuit
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive, Pulses, Steady, Undriven

_PULLED = {"up": "1", "down": "0", None: "z"}


class Held(NamedTuple):
    """What was on a pin for a time."""

    start_ns: float
    end_ns: float
    drive: Drive


def recorded_from_ns(circuit: Circuit) -> float:
    """Zero, unless the run was so long that the emulators have forgotten its beginning."""
    return max((circuit.output(light).start_ns for light in circuit.board.lights), default=0.0)


def drives(circuit: Circuit, gpio: int, start_ns: float, end_ns: float) -> Iterator[Held]:
    log = [(0.0, Undriven("down")), *circuit.log.get(gpio, ()), (inf, Undriven())]
    for (since_ns, drive), (until_ns, _) in pairwise(log):
        held = Held(max(since_ns, start_ns), min(until_ns, end_ns), drive)
        if held.start_ns < held.end_ns:
            yield held


def levels(held: Held) -> Iterator[tuple[float, str]]:
    """The level at the start, and after each edge: "0", "1" or "z"."""
    start_ns, end_ns, drive = held
    if isinstance(drive, Pulses):
        for period in count(floor((start_ns + JITTER_NS - drive.origin_ns) / drive.period_ns)):
            rise_ns = drive.origin_ns + period * drive.period_ns
            fall_ns = rise_ns + drive.high_ns
            if rise_ns + JITTER_NS > end_ns:
                return
            if fall_ns > start_ns + JITTER_NS:
                yield max(rise_ns, start_ns), "1"
            if fall_ns + JITTER_NS <= end_ns:
                yield max(fall_ns, start_ns), "0"
    elif isinstance(drive, Steady):
        yield start_ns, "1" if drive.volts > GPIO_HIGH_VOLTS / 2 else "0"
    else:
        yield start_ns, _PULLED[drive.pull]
