"""mpremote's terminal, on a port that has been neither reset nor interrupted."""

from argparse import Namespace

from mpremote.main import State
from mpremote.repl import do_repl

from backlight_device.connection import open_port, set_baud
from backlight_sim.errors import UserError


def run_terminal(port: str | None, baud: int | None) -> None:
    with open_port(port) as transport:
        set_baud(transport, baud)
        if transport.device_name.startswith("socket://"):
            transport.serial.fd = transport.serial.fileno()  # mpremote waits on this
        state = State()
        state.transport = transport
        options = Namespace(
            escape_non_printable=False, capture=None, inject_code=None, inject_file=None
        )
        if do_repl(state, options):
            raise UserError(f"the Pico on {transport.device_name} was disconnected")
