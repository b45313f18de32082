"""What a light asks of a chip."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

    from backlight.part import Part


class Driver:
    """One independently dimmed output of a chip.

    Its currents are shares (see `hal.FULL`): 0 is shutdown, and -1 is dark but ready for more.
    """

    START_MS = 0  # from enable to regulated light
    SHUTDOWN_MS = 15  # low for this long is a new start; assumed where a sheet is silent
    PASSING_FAULTS: tuple[str, ...] = ()  # what the fault pin reports, and lets go of by itself
    LATCHING_FAULTS: tuple[str, ...] = ()  # what it holds until a restart

    # What the board's parts and wiring make of it. None of these changes afterwards.
    full_ma: float  # per string
    lowest: int  # the dimmest share that it can give
    stage: array[int]  # its pins, its modes and what they do now: passed to `drive` and `is_intact`
    drive: Callable[[array[int], int, int], int]  # a viper function such as `hal.pwm.drive`
    # Whether the registers still hold what `drive` wrote. By default it is always true.
    is_intact: Callable[[array[int]], bool] = bool
    outputs: list[Any]  # its GPIOs, the enables first
    waits_in_the_dark = False  # it can stay enabled with no light
    always_enabled = False
    fault_gpio: int | None = None
    policies: tuple[str, ...] = ()  # those that the wiring allows, the default first

    def setting(self, share: int) -> int:
        """A number that is the same for shares that give the same current."""
        return self.drive(self.stage, share, 0)

    if TYPE_CHECKING:  # what a subclass provides

        def part(self) -> Part:
            """The chip that this output belongs to."""

        def claim(self, restart: Callable[[bool], None]) -> list[tuple[int, int]]:
            """Take the pins, lighting nothing. `restart(True)` has them taken again.

            Returns the register fields, as addresses and masks, that other code must not change.
            """

        def release(self, taken: bool) -> None:
            """Leave the pins low and free the rest, unless other code has `taken` it."""

        def describe(self, share: int) -> dict[str, Any]:
            """What a share gives: at least `ma`, `hz`, `steady` and `blind`."""
