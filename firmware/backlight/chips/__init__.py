"""What a light asks of a chip."""

from micropython import const

from backlight.hal import ticks_add, ticks_diff, ticks_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.part import Part

DARK = const(-1)  # as a share: no light, but stay ready for more


class Driver:
    """One independently dimmed output of a chip.

    `drive`, `cut` and `is_running` run in hard interrupts, so they must not allocate. Ctrl-C
    can end `drive` anywhere: calling it again must finish the job.
    """

    START_MS = 0  # from enable to regulated light
    SHUTDOWN_MS = 15  # low for this long is a new start; assumed where a sheet is silent
    PASSING_FAULTS: tuple[str, ...] = ()  # what the fault pin reports, and lets go of by itself
    LATCHING_FAULTS: tuple[str, ...] = ()  # what it holds until a restart

    full_ma: float  # per string
    lowest: int  # the dimmest share that it can give
    fault_gpio: int | None = None
    policies: tuple[str, ...] = ()  # those that the wiring allows, the default first

    def __init__(self) -> None:
        # On the instance from the start: adding an attribute can allocate.
        self.enabled = False
        self.running = False  # `is_running` as last worked out
        self.ready_ms = ticks_ms()
        self.starts = 0
        self.blind = False  # the fault pin cannot report at this pulse width
        self.unsettled = False  # asks for the same `drive` again in a few ms
        self.faulted = False  # set by the supervisor

    def part(self) -> Part:
        """The chip that this output belongs to."""
        raise NotImplementedError

    def claim(self, restart: Callable[[], None]) -> None:
        """Take the pins, with the LEDs off. `restart` is for settings that need one."""
        raise NotImplementedError

    def release(self) -> None:
        """Leave the pins low and free the rest."""
        raise NotImplementedError

    def drive(self, share: int) -> None:
        """Give this mean current; 0 is shutdown."""
        raise NotImplementedError

    def describe(self, share: int) -> dict[str, Any]:
        """What `drive(share)` gives: at least `ma`, `hz`, `steady` and `blind`."""
        raise NotImplementedError

    def cut(self) -> None:
        """Stop the converter by the quickest means. `drive(0)` follows."""
        raise NotImplementedError

    def is_running(self) -> bool:
        """Enabled, and past its start-up."""
        if not self.running and self.enabled and ticks_diff(ticks_ms(), self.ready_ms) > 0:
            self.running = True
        return self.running

    def starting_ms(self) -> int:
        """How long until it can give light, were it asked now."""
        if self.is_running():
            return 0
        remaining_ms = ticks_diff(self.ready_ms, ticks_ms()) if self.enabled else self.START_MS
        return min(remaining_ms, self.START_MS)

    def _note_enabled(self) -> None:
        self.ready_ms = ticks_add(ticks_ms(), self.START_MS)
        self.running = False
        self.enabled = True
        self.starts += 1
