"""Errors that the tools show as a message, with no traceback."""


class UserError(Exception):
    """Something that the user can mend; the message says how."""


class DeviceError(UserError):
    """Code on the Pico raised. The message reads like `ValueError: level is 101 ...`."""


def within(name: str, value: float, lowest: float, highest: float) -> float:
    if not isinstance(value, int | float) or not lowest <= value <= highest:
        raise UserError(f"{name} is {value!r}; it must be a number from {lowest:g} to {highest:g}")
    return value
