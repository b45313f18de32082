"""What is measured: each is a freshly powered RP2040, with code that does the same job."""

import json
import os
import subprocess
import sys
from contextlib import closing
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from backlight_sim import UserError
from backlight_sim.circuit import Circuit
from backlight_sim.project.compiler import compiled_tree
from backlight_sim.project.description import Board
from backlight_sim.project.loader import load_board
from backlight_sim.project.mpy import compile_module
from backlight_sim.project.tree import BOARD_MODULE
from backlight_sim.rp2040 import EmulatedRP2040
from backlight_sim.rp2040.server import Server

EN_GPIO, PWM_GPIO, FAULT_GPIO, SIGNAL_GPIO = 2, 4, 6, 10
FROZEN_VARIABLE = "BACKLIGHT_FROZEN_UF2"

_STARTED_MS = 200  # every chip is past its start-up
_COMMAND = "import sys; from backlight_cli.main import main; sys.exit(main())"


@dataclass
class Subject:
    pico: EmulatedRP2040
    circuit: Circuit
    powered_at_ns: float = 0
    image: Path | None = None
    # Code, where `value` is what `prepare` makes of a percentage `n`.
    prepare: str = "n"
    set_level: str = "light.set(value)"
    settle: str = "light.set(50); backlight.save()"  # so that no write is still to come
    fade_up: str = "light.fade(100, 1000)"
    ordinary_use: str = "light.set(30); light.blink(1, 20, 20); light.wait(); backlight.save()"


def state_file(names: list[str], faults: int = 0) -> dict[str, bytes]:
    log = [[1 << 30, 31_000, "persistent", "locked"]] * faults
    lights = {name: {"level": 50, "on": True, "locked": False, "faults": log} for name in names}
    return {"backlight_state/state.json": json.dumps({"version": 1, "lights": lights}).encode()}


def ours(name: str | Path) -> Subject:
    """With its files as `backlight image` lays them out."""
    board = load_board(name)
    return _started(board, compiled_tree(board))


def edited(name: str, old: str, new: str) -> Subject:
    source = load_board(name).source
    assert source.count(old) == 1
    return of_source(source.replace(old, new))


def of_source(source: str) -> Subject:
    with TemporaryDirectory() as folder:
        path = Path(folder, "board.py")
        path.write_text(source, "utf-8")
        return ours(path)


def frozen_image() -> Path | None:
    return Path(name) if (name := os.environ.get(FROZEN_VARIABLE)) else None


def frozen(name: str) -> Subject:
    """The library is the image's. A board in the top folder is found before a frozen one."""
    board = load_board(name)
    built = compiled_tree(board)
    files = {"boot.py": built["boot.py"], f"{BOARD_MODULE}.mpy": built[f"lib/{BOARD_MODULE}.mpy"]}
    return _started(board, files, frozen_image())


def flashed(name: str) -> Subject:
    """A new Pico, after `backlight flash`, a saved level and a power cut."""
    circuit = Circuit(load_board(name))
    pico = EmulatedRP2040(circuit, None)
    with closing(Server(pico, 0)) as server:
        command = [sys.executable, "-c", _COMMAND, "flash", name, "--port", server.url]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as flashing:
            while flashing.poll() is None:
                server.turn()
    if flashing.returncode:
        raise UserError(f"`backlight flash {name}` failed")
    pico.power_cycle()
    pico.run(Subject.settle)
    subject = Subject(pico, circuit, powered_at_ns=pico.now_ns)
    pico.power_cycle()
    pico.wait(_STARTED_MS)
    return subject


def _started(board: Board, files: dict[str, bytes], image: Path | None = None) -> Subject:
    circuit = Circuit(board)
    pico = EmulatedRP2040(circuit, files | state_file(list(board.lights)), image)
    pico.run("import backlight")
    if error := pico.eval("backlight.error"):
        raise UserError(f"{board.name} did not start: {error}")
    pico.wait(_STARTED_MS)
    return Subject(pico, circuit, image=image)


def picozero() -> Subject:
    spec = find_spec("picozero")
    assert spec and spec.origin
    files = {
        f"lib/picozero/{path.stem}.mpy": compile_module(path.name, path.read_text(encoding="utf-8"))
        for path in Path(spec.origin).parent.glob("*.py")
    }
    boot = f"from picozero import PWMLED\nled = PWMLED({PWM_GPIO})\nled.value = 0.5"
    return Subject(
        *_bare_pico(boot, files),
        prepare="n / 100",
        set_level="led.value = value",
        settle="",
        fade_up="led.blink(on_time=0, off_time=0, fade_in_time=1, fade_out_time=0, n=1)",
        ordinary_use="led.value = 0.3; led.pulse(0.04, n=1); led.value",
    )


def floor() -> Subject:
    """The least that MicroPython can do."""
    boot = f"from machine import PWM, Pin\npwm = PWM(Pin({PWM_GPIO}), freq=20_000, duty_u16=30_000)"
    return Subject(
        *_bare_pico(boot, {}), prepare="n * 655", set_level="pwm.duty_u16(value)", settle=""
    )


def nothing(image: Path | None = None) -> Subject:
    return Subject(*_bare_pico("", {}, image))


def _bare_pico(
    boot: str, files: dict[str, bytes], image: Path | None = None
) -> tuple[EmulatedRP2040, Circuit]:
    circuit = Circuit(Board("none", Path(), "", (), {}))
    return EmulatedRP2040(circuit, files | {"boot.py": boot.encode()}, image), circuit
