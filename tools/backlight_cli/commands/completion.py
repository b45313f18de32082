"""`backlight completion`: Tab in the shell, by argcomplete."""

import argparse
import os
from typing import Any

from backlight_sim.project.paths import board_names

_SHELLS = ("bash", "zsh", "fish", "tcsh", "powershell")
_NOT_FILES = ("value", "fade", "light")
_USUAL_BAUDS = (1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800)


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "completion",
        help="print the script that makes Tab complete these commands",
        description='For bash, put eval "$(backlight completion bash)" in ~/.bashrc.',
    )
    parser.add_argument("shell", choices=_SHELLS)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from argcomplete.shell_integration import shellcode

    print(shellcode(["backlight"], use_defaults=False, shell=args.shell))
    return 0


def complete_if_asked(parser: argparse.ArgumentParser) -> None:
    """When the shell's script is the caller, this gives it the words and exits."""
    if "_ARGCOMPLETE" in os.environ:
        from argcomplete import autocomplete

        autocomplete(parser, always_complete_options=False, default_completer=_candidates)  # type: ignore[arg-type]


def _candidates(prefix: str, action: argparse.Action, **_: Any) -> list[str]:
    from argcomplete.completers import FilesCompleter

    if action.dest == "port":
        from serial.tools import list_ports

        return [port.device for port in list_ports.comports()]
    if action.dest == "baud":
        return [str(baud) for baud in _USUAL_BAUDS]
    if action.dest in _NOT_FILES:
        return []
    boards = board_names() if action.dest == "board" else []
    return [*boards, *FilesCompleter()(prefix)]
