"""What a capture can vouch for: the time in which it has data, and the channels that moved."""

from collections.abc import Iterator, Mapping
from math import inf, ulp

from backlight_sim.chips.limits import SECOND, format_hz, format_ns
from backlight_sim.errors import UserError
from backlight_sim.text import brief
from backlight_sim.traces.captures.base import Capture, Row
from backlight_sim.traces.channels import ChipPin

_LONGEST_NS = 1e15  # eleven days; a float loses its nanoseconds soon after
FINEST_NS = 1e-6  # a VCD's smallest unit; far below it, frequencies overflow


class Coverage:
    """Passes on the rows from when every input has data until one runs out of it."""

    def __init__(self, capture: Capture, channels: Mapping[ChipPin, int]) -> None:
        self.names = {pin: brief(capture.channels[index]) for pin, index in channels.items()}
        self.unjudged: set[ChipPin] = set()  # inputs that moved while another had no data
        self._capture = capture
        self._rows = capture.rows([*channels.values()])
        self._pins = list(channels)
        self._inputs = [place for place, pin in enumerate(channels) if pin.is_input]
        self._states: set[str] = set()

    def rows(self) -> Iterator[Row]:
        """A simulator's dump may begin without data, and a Logic 2 export may end so."""
        before = "x" * len(self._pins)
        began, lost = False, ""
        for time_ns, levels in self._plausible_rows():
            lacking = "x" in levels and [p for p in self._inputs if levels[p] == "x"]
            if not lacking:
                if lost:
                    raise UserError(f"{lost}; export a part of the capture that has no gap")
                began = True
                self._states.add(levels)
                yield time_ns, levels
            elif began and not lost:
                name = self.names[self._pins[lacking[0]]]
                lost = f"{name} has no data at {format_ns(self._capture.origin_ns + time_ns)}"
                last = "".join(b if a == "x" else a for a, b in zip(levels, before, strict=True))
                self._states.add(last)
                yield time_ns, last
            else:
                moved = (p for p in self._inputs if {before[p], levels[p]} == {"0", "1"})
                self.unjudged.update(self._pins[place] for place in moved)
            before = levels

    def still(self) -> dict[ChipPin, str]:
        """The channels that kept one level through all the rows so far, with that level."""
        seen = [{state[place] for state in self._states} for place in range(len(self._pins))]
        return {
            pin: min(levels)  # a fault pin's "x" counts only if it had nothing else
            for pin, levels in zip(self._pins, seen, strict=True)
            if len(levels - {"x"}) <= 1
        }

    def _plausible_rows(self) -> Iterator[Row]:
        """Too low a sample rate would excuse real violations, so the times must bear it out."""
        rate_hz = self._capture.rate_hz or inf
        closest_ns = SECOND / rate_hz / 2  # the times may have been rounded
        changed_ns, before = -inf, ""
        edges_ns = dict.fromkeys(self._inputs, -inf)
        for time_ns, levels in self._rows:
            if time_ns > _LONGEST_NS:
                raise self._capture.row_error(
                    f"at {brief(self._capture.row_time)} the capture runs on to"
                    f" {format_ns(time_ns)}, and {format_ns(_LONGEST_NS)} is the most;"
                    " check the unit of its times"
                )
            if before and levels != before and "x" not in before + levels:
                if time_ns - changed_ns < closest_ns:
                    raise self._capture.row_error(
                        f"two changes are {format_ns(time_ns - changed_ns)} apart, so the sample"
                        f" rate cannot be {format_hz(rate_hz)}; give the right one with --rate"
                    )
                changed_ns = time_ns
            for place in self._inputs if before else ():
                if levels[place] != before[place] and "x" not in (levels[place], before[place]):
                    self._check_pulse(place, edges_ns[place], time_ns)
                    edges_ns[place] = time_ns
            before = levels
            yield time_ns, levels

    def _check_pulse(self, place: int, start_ns: float, end_ns: float) -> None:
        """Two edges that round to the same time would cancel, and no rule would see them."""
        finest_ns = max(FINEST_NS, 2 * ulp(end_ns))
        if end_ns - start_ns <= finest_ns / 2:  # one of the full length may have been rounded down
            raise self._capture.row_error(
                f"{self.names[self._pins[place]]} has a pulse that ends at"
                f" {brief(self._capture.row_time)} and is under {format_ns(finest_ns)} long,"
                " the least that can be measured there; check the times and their unit"
            )
