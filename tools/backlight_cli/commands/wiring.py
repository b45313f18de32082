"""`backlight wiring`: a picture of a board's wiring."""

import argparse
import sys
from pathlib import Path
from typing import Any

from backlight_cli.commands import Stage
from backlight_cli.commands.arguments import add_board
from backlight_sim.errors import UserError
from backlight_sim.text import printable

STAGE = Stage.DESIGN


def register(commands: Any) -> None:
    parser = commands.add_parser("wiring", help="draw a board's whole circuit as an SVG picture")
    add_board(parser)
    parser.add_argument("-o", "--output", metavar="FILE.svg", type=Path, required=True)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from backlight_design.review import unbuildable
    from backlight_design.wiring import devices_of
    from backlight_sim.extras import install_command
    from backlight_sim.files import write_whole
    from backlight_sim.project.loader import load_board

    if args.output.suffix.lower() != ".svg":
        raise UserError(f"the output is {str(args.output)!r}; its name must end in .svg")
    board = load_board(args.board)
    devices = devices_of(board)
    try:
        from backlight_design.picture import draw
    except ModuleNotFoundError as error:
        raise UserError(f"a picture needs schemdraw; run {install_command('plot')}") from error
    write_whole(args.output, draw(board.name, devices))
    print(f"Wrote {printable(args.output)}")
    if warning := unbuildable(board):
        print(f"backlight: warning: {warning}", file=sys.stderr)
    return 0
