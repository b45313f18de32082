"""Errors that the tools show as a message, with no traceback."""


class UserError(Exception):
    """Something that the user can mend; the message says how."""


class DeviceError(UserError):
    """Code on the Pico raised. The message reads like `ValueError: level is 101 ...`."""
