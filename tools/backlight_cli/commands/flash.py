"""`backlight flash`: put a board's firmware on a Pico that has MicroPython."""

import argparse
from typing import Any

from backlight_cli.commands import Stage
from backlight_cli.commands.arguments import add_board, add_main, add_port
from backlight_sim.text import printable

STAGE = Stage.INSTALL


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "flash",
        help="put a board's firmware on a Pico that has MicroPython",
        description="Stops a running program. Keeps your files on the Pico, and the saved state.",
    )
    add_board(parser)
    add_main(parser)
    add_port(parser)
    parser.add_argument(
        "--move-aside",
        action="store_true",
        help="rename a different boot.py, main.py or module that is on the Pico to NAME.bak",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from backlight_device.bootsel import offer_image
    from backlight_device.connection import connect
    from backlight_device.install import architecture, install
    from backlight_sim.project.loader import load_board
    from backlight_sim.project.missing import warn_of_missing_modules
    from backlight_sim.project.package import pico_files
    from backlight_sim.project.tree import holding_script

    board = load_board(args.board)
    pico_files(board, args.main)  # before connecting, so that a mistake stops no program
    warn_of_missing_modules(board, args.main)
    offer_image(args.port, args.board, args.main)
    with connect(args.port, interrupt=True) as pico:
        print(printable(f"Flashing {board.name} to {pico.port}"), flush=True)
        files = pico_files(board, args.main, architecture(pico))
        install(pico, files, holding_script(board), args.move_aside)
    print(printable(f"Running, with {', '.join(board.lights)}"))
    return 0
