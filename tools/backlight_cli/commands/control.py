"""`backlight set`, `status` and the other commands for a running Pico."""

import argparse
import json
import re
import sys
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from typing import Any

from backlight_cli.commands import Stage
from backlight_cli.commands.arguments import add_baud, add_port
from backlight_device.request import request
from backlight_sim.errors import UserError
from backlight_sim.text import printable

STAGE = Stage.CONTROL


def register(commands: Any) -> None:
    def add(name: str, summary: str, run: Callable[[argparse.Namespace], int] = _ask) -> Any:
        parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        parser.add_argument("--light", metavar="NAME", help="which light, if there are several")
        add_port(parser)
        add_baud(parser)
        parser.add_argument(
            "--interrupt", action="store_true", help="stop main.py, if the board has no Remote"
        )
        parser.set_defaults(run=run, command=name, value=None, fade=None, json=False)
        return parser

    setter = add("set", "set a light's brightness")
    setter.add_argument("value", metavar="VALUE", help="40%%, +10%%, -10%%, 12mA or +1mA")
    # Before Python 3.14, argparse takes -10% for an option.
    setter._negative_number_matcher = re.compile(r"-\.?\d")
    for parser in (
        setter,
        add("on", "return to the last lit level"),
        add("off", "turn a light off"),
        add("toggle", "turn a light off if it is on, and on if it is off"),
    ):
        parser.add_argument("--fade", metavar="TIME", help="take this long, such as 500ms or 2s")
    add("get", "print a light's level in percent")
    for parser in (
        add("status", "show the lights' state"),
        add("faults", "show the lights' fault logs", _faults),
    ):
        parser.add_argument("--json", action="store_true", help="as JSON, by the lights' names")
    add("reset", "restart a light's chip and lift a lockout")

    parser = commands.add_parser("repl", help="open the Pico's REPL, with no reset")
    add_port(parser)
    add_baud(parser)
    parser.set_defaults(run=_repl)


def _ask(args: argparse.Namespace) -> int:
    from backlight_device.lights import reach_lights

    line = request(args.command, args.value, args.light, args.fade)
    with reach_lights(args.port, args.baud, args.interrupt) as lights:
        if args.json:
            _print_json(lights.ask_json(line))
        else:
            _print_lines(lights.ask(line))
    return 0


def _faults(args: argparse.Namespace) -> int:
    from backlight_device.lights import reach_lights

    line = request("faults", light=args.light)
    with reach_lights(args.port, args.baud, args.interrupt) as lights:
        logs = list(lights.faults(line))
    if args.json:
        _print_json({name: log for name, _, log in logs})
    else:
        for _, summary, log in logs:
            _print_lines([summary, *(text for fault in log for text in _fault_lines(fault))])
    return 0


def _repl(args: argparse.Namespace) -> int:
    from backlight_device.terminal import run_terminal

    if not sys.stdin.isatty():
        raise UserError("the REPL needs a terminal; in a script, use `mpremote resume exec CODE`")
    run_terminal(args.port, args.baud)
    return 0


def _print_json(by_light: dict[str, Any]) -> None:
    print(json.dumps(by_light, indent=2, sort_keys=True))


def _print_lines(lines: Iterable[str]) -> None:
    print(*map(printable, lines), sep="\n")


def _fault_lines(fault: dict[str, Any]) -> tuple[str, str]:
    began = datetime.fromtimestamp(fault["time"], UTC)
    earlier = " (before the last reset)" if fault["earlier"] else ""
    return (
        f"  {began:%Y-%m-%d %H:%M:%S}{earlier}, {fault['duration_ms']} ms:"
        f" {fault['class']}, action {fault['action']}",
        f"    possible causes: {', '.join(fault['causes'])}",
    )
