"""Arguments that several commands take."""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from backlight_sim.images.models import MODELS

_SLOWEST_BAUD, _FASTEST_BAUD = 1200, 460_800  # as in the firmware's hal/uart.py


def add_board(parser: ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", help="a shipped board's name, or a board file")


def add_main(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--main", metavar="FILE", type=Path, help="your program, to run as main.py at power-up"
    )


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a serial port or socket:// URL (default: the only Pico)")


def add_baud(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--baud", metavar="RATE", type=_baud, help="the rate of a Remote's UART (default: 115200)"
    )


def _baud(text: str) -> int:
    if text.isascii() and text.isdigit() and _SLOWEST_BAUD <= int(text) <= _FASTEST_BAUD:
        return int(text)
    raise ArgumentTypeError(
        f"the rate is {text!r}; it must be a whole number from {_SLOWEST_BAUD} to {_FASTEST_BAUD}"
    )


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--pico", metavar="MODEL", choices=MODELS, help="which Pico it is for: %(choices)s"
    )
