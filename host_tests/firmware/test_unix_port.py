"""The compiled firmware is MicroPython, with or without an image for the emulated RP2040."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
from pytest import approx

from backlight_cli.main import main
from firmware.rig import CHIPS

MICROPYTHON = shutil.which("micropython", path=sysconfig.get_path("scripts"))
MAIN = Path(__file__).with_name("unix_port_main.py")


@pytest.mark.skipif(not MICROPYTHON, reason="the unix port has no wheel for this platform")
@pytest.mark.parametrize(
    ("board", "currents"),
    [
        ("pico_all", {chip.kind.lower(): chip.full_ma for chip in CHIPS}),
        ("pico_controls", {"light": 20}),
    ],
)
def test_it_boots_fades_with_the_heap_locked_and_saves(tmp_path, board, currents):
    assert main(["build", board, "-o", str(tmp_path)]) == 0
    result = subprocess.run([MICROPYTHON, MAIN, tmp_path], capture_output=True, text=True)
    assert (result.returncode, result.stderr, result.stdout[:2]) == (0, "", "[{")
    status, state = json.loads(result.stdout)
    assert {name: light["ma"] for name, light in status.items()} == approx(currents)
    assert state["lights"].keys() == currents.keys()
