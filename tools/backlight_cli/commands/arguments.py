"""Arguments that several commands take."""

from argparse import ArgumentParser
from pathlib import Path

from backlight_sim.images.models import MODELS


def add_board(parser: ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", help="a shipped board's name, or a board file")


def add_main(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--main", metavar="FILE", type=Path, help="your program, to run as main.py at power-up"
    )


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a serial port or socket:// URL (default: the only Pico)")


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--pico", metavar="MODEL", choices=MODELS, help="which Pico it is for: %(choices)s"
    )
