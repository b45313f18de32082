"""`backlight parts`: what to buy for a board."""

import argparse
import sys
from pathlib import Path
from typing import Any

from backlight_cli.commands import Stage
from backlight_cli.commands.arguments import add_board
from backlight_sim.text import printable

STAGE = Stage.DESIGN


def register(commands: Any) -> None:
    parser = commands.add_parser("parts", help="list a board's parts, with their least ratings")
    add_board(parser)
    parser.add_argument("--csv", action="store_true", help="in a form that a spreadsheet opens")
    parser.add_argument(
        "-o", "--output", metavar="FILE.csv", type=Path, help="write that form here"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from backlight_design.parts import as_csv, as_text, parts_of
    from backlight_design.review import unbuildable
    from backlight_design.wiring import devices_of
    from backlight_sim.errors import UserError
    from backlight_sim.files import write_whole
    from backlight_sim.project.loader import load_board

    if args.output and args.output.suffix.lower() != ".csv":
        raise UserError(f"the output is {str(args.output)!r}; its name must end in .csv")
    board = load_board(args.board)
    lines = parts_of(devices_of(board))
    if args.output:
        write_whole(args.output, as_csv(lines))
        print(f"Wrote {printable(args.output)}")
    elif args.csv:
        sys.stdout.buffer.write(as_csv(lines))
    else:
        print(as_text(lines))
    if warning := unbuildable(board):
        print(f"backlight: warning: {warning}", file=sys.stderr)
    return 0
