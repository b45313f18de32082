"""What a board file is made of, and the checks on what it gives."""

from micropython import const

from backlight import polling

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

LONGEST_MS = const(86_400_000)  # that a call may take as a time

warnings: list[str] = []  # since the start; at power-up they are printed before USB exists
running: list["Part"] = []


def warn(message: str) -> None:
    """Print it, and keep it for `status`."""
    if message not in warnings:
        warnings.append(message)
        print("backlight: warning:", message)


def checked(name: str, value: Any, lowest: float, highest: float, whole: bool = False) -> Any:
    """`value`, if it is a number within the limits. NaN is not."""
    if type(value) is int or (type(value) is float and not whole):
        if lowest <= value <= highest:
            return value
        error: type[Exception] = ValueError
    else:
        error = TypeError
    kind = "whole number" if whole else "number"
    low = lowest if type(lowest) is int else f"{lowest:.7g}"
    high = highest if type(highest) is int else f"{highest:.7g}"
    raise error(f"{name} is {value!r}; it must be a {kind} from {low} to {high}")


def checked_ohms(name: str, value: Any, lowest: int, highest: int) -> Any:
    """The nearest standard resistor to either end of a range may be 1.5 % outside it."""
    if type(value) in (int, float) and 0.985 * lowest <= value <= 1.015 * highest:
        return value
    return checked(name, value, lowest, highest)


def one_of(name: str, value: Any, choices: tuple[Any, ...]) -> Any:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; it must be one of {choices}")
    return value


class Part:
    """A chip, a light or a control. Making one checks it; only `_start` touches hardware.

    The names that begin with `_` here are for the firmware to use, so that Tab does not offer them.
    """

    _POLL_MS = 0  # a multiple of 50; 0 is never
    _POLLS_FIRST = False  # before the supervisors
    _POLLS_QUICKLY = False
    _ENDS_SLEEP = False

    _is_reading_a_board = False  # since a light was made, and until a board starts

    def __init__(self, **pins: int | str | None) -> None:
        self.pins: dict[str, Any] = {}
        self.parts: list[Part] = []  # those that this one brings to the board
        for field, gpio in pins.items():
            if gpio is None:
                continue
            if type(gpio) is not int or not (0 <= gpio <= 22 or 26 <= gpio <= 28):
                raise ValueError(f"{field} is {gpio!r}; the Pico has GPIO 0 to 22 and 26 to 28")
            self.pins[field] = gpio

    def _require(self, *fields: str) -> None:
        """Refuse unless one of these pins is wired."""
        if not set(fields).intersection(self.pins):
            raise ValueError(f"{type(self).__name__} needs a GPIO for {' or '.join(fields)}")

    def _join(self) -> None:
        """The last line of a control or the like. On a running board, it starts at once."""
        if running and not Part._is_reading_a_board:
            self._admit()

    def _start(self, lights: dict[str, Any]) -> None:
        pass

    def _poll(self) -> None:
        pass

    def _report(self, status: dict[str, Any]) -> None:
        """Add to the status of the light that this part belongs to."""

    def _suspend(self) -> None:
        """The Pico is going to sleep. The next poll comes when it is awake."""

    def _stop(self) -> None:
        pass

    if TYPE_CHECKING:  # what some parts provide

        def _admit(self) -> None:
            """Start it late. `backlight` gives every part this."""

        def _poll_quickly(self) -> bool:
            """With _POLLS_QUICKLY: runs 10 ms after `polling.hurry`, and again while it is True."""

        def _was_pressed(self) -> bool:
            """With _ENDS_SLEEP: asked 20 times a second while the Pico sleeps."""


class BoardError(ValueError):
    part: Part | None = None  # lets the PC's tools name the line


def refusal(part: Part, message: str) -> BoardError:
    error = BoardError(message)
    error.part = part
    return error


def collect(part: Part, parts: list[Part]) -> None:
    """Add a part to a board's, with those that it brings."""
    if part not in parts:
        parts.append(part)
        for other in part.parts:
            collect(other, parts)


def add_polls(part: Part) -> None:
    if part._POLL_MS:
        polling.every(part._POLL_MS, part._poll, part._POLLS_FIRST)
    if part._POLLS_QUICKLY:
        polling.quick_polls.append(part._poll_quickly)


def check_pins(parts: list[Part]) -> None:
    owners: dict[object, str] = {}
    slices: dict[int, str] = {}
    for part in parts:
        for field, gpio in part.pins.items():
            user = f"{type(part).__name__} {field}={gpio!r}"
            if gpio in owners:
                raise refusal(part, f"{owners[gpio]} and {user} use the same pin")
            owners[gpio] = user
            if field in getattr(part, "PWM_FIELDS", ()):
                index = gpio >> 1 & 7
                if index in slices:
                    raise refusal(
                        part,
                        f"{slices[index]} and {user} share PWM slice {index}; each needs its own",
                    )
                slices[index] = user
