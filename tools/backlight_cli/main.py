"""Entry point: picks the command, and turns a user's mistake into a message and an exit code."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from backlight_sim.errors import UserError

# Each has `register(commands)`, which adds its parsers and sets `run(args) -> int` on them.
_COMMAND_MODULES = (
    "sim",
    "demo",
    "build",
    "flash",
    "image",
    "control",
    "check",
    "wiring",
    "verify",
)

_EXIT_INTERRUPTED = 130


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="backlight", description="Simulate, check, flash and control a Pico backlight."
    )
    commands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in _COMMAND_MODULES:
        import_module(f"backlight_cli.commands.{name}").register(commands)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    args = parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe has no Ω
    try:
        return int(args.run(args))
    except (UserError, OSError) as error:
        print(f"backlight: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
