"""Arguments that several commands take."""

from argparse import ArgumentParser


def add_board(parser: ArgumentParser) -> None:
    parser.add_argument("board", metavar="BOARD", help="a shipped board's name, or a board file")


def add_port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a serial port or socket:// URL (default: the only Pico)")
