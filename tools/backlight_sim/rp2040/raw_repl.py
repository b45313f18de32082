"""The bytes of MicroPython's raw REPL."""

ENTER = b"\x01"
LEAVE = b"\x02"
INTERRUPT = b"\x03"
END = b"\x04"  # of code, of output and of an error; with no code, a soft reset
PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
REBOOTING = b"MPY: soft reboot\r\n"


def as_text(printed: bytes) -> str:
    return printed.decode(errors="replace").replace("\r\n", "\n")


def last_line(traceback: str) -> str:
    """Such as `ValueError: level is 101 ...`."""
    return traceback.splitlines()[-1].removesuffix(": ")
