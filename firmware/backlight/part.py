"""What a board file is made of, and the checks on the values that it gives."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.light import Light


def checked(name: str, value: Any, lowest: float, highest: float, whole: bool = False) -> Any:
    """`value`, if it is a number within the limits. NaN is not."""
    if type(value) is int or (type(value) is float and not whole):
        if lowest <= value <= highest:
            return value
        refusal: type[Exception] = ValueError
    else:
        refusal = TypeError
    kind = "whole number" if whole else "number"
    limits = [str(limit) if type(limit) is int else f"{limit:.7g}" for limit in (lowest, highest)]
    raise refusal(f"{name} is {value!r}; it must be a {kind} from {limits[0]} to {limits[1]}")


def one_of(name: str, value: Any, choices: tuple[Any, ...]) -> Any:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}; it must be one of {choices}")
    return value


class Part:
    """A chip, a light or a control. Making one checks it; only `start` touches hardware."""

    POLL_MS = 0  # how often `poll` runs, in a soft interrupt; 0 for never
    PWM_FIELDS: tuple[str, ...] = ()

    def __init__(self, **pins: int | str | None) -> None:
        self.pins: dict[str, Any] = {}
        self.parts: list[Part] = []  # those that this one brings to the board
        for field, gpio in pins.items():
            if gpio is None:
                continue
            if type(gpio) is not int or not (0 <= gpio <= 22 or 26 <= gpio <= 28):
                raise ValueError(f"{field} is {gpio!r}; the Pico has GPIO 0 to 22 and 26 to 28")
            self.pins[field] = gpio

    def require(self, *fields: str) -> None:
        """Refuse unless one of these pins is wired."""
        if not any(field in self.pins for field in fields):
            raise ValueError(f"{type(self).__name__} needs a GPIO for {' or '.join(fields)}")

    def start(self, lights: dict[str, Light]) -> None:
        pass

    def poll(self) -> None:
        pass

    def report(self, status: dict[str, Any]) -> None:
        """Add to the status of the light that this part belongs to."""

    def stop(self) -> None:
        pass
