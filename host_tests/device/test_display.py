"""A display's program beside the firmware, flashed to the emulated RP2040."""

import json

import pytest

from backlight_cli.main import main
from backlight_sim.circuit import Circuit
from backlight_sim.project.compiler import compiled_tree
from backlight_sim.project.loader import load_board
from backlight_sim.rp2040 import EmulatedRP2040
from device.cable import REMOTE, board_with
from device.rig import Probe, served

PROGRAM = """\
pixels = bytearray(320 * 240 * 2)

import framebuf
import time

screen = framebuf.FrameBuffer(pixels, 320, 240, framebuf.RGB565)
frames = 0


def draw_until(is_done):
    global frames
    while not is_done():
        frames += 1
        screen.fill_rect(0, 232, 320, 8, frames)
        screen.text(str(light), 0, 0, 0xFFFF)
        time.sleep_ms(50)


light.set(10)
light.fade(100, 300)
draw_until(lambda: not light.status()["fading"])
print("faded")
draw_until(light.faults)
draw_until(lambda: light.health() == "ok")
print("saved", backlight.save(), screen.pixel(319, 239) == frames > 20)
"""


@pytest.mark.rp2040
def test_it_draws_into_a_full_frame_buffer_through_a_fade_a_fault_and_a_save(tmp_path):
    if EmulatedRP2040(Probe(), {}).eval("__import__('gc').mem_free()") < 235_000:
        pytest.skip("this MicroPython has a smaller heap than 1.26 to 1.28")
    (tmp_path / "main.py").write_text(PROGRAM, "utf-8")
    board = load_board(board_with(REMOTE, tmp_path))
    circuit = Circuit(board)
    # The library is there already, because copying it takes the emulator two minutes.
    pico = EmulatedRP2040(circuit, compiled_tree(load_board("pico_max8848z")))
    chip, led_driver = pico.chip, circuit.chip("light")
    with served(pico) as server:
        flashing = ["flash", str(board.path), "--main", str(tmp_path / "main.py")]
        assert main([*flashing, "--port", server.url]) == 0

    def printed_until(mark):
        chip.run_until(chip.now_ns + 10e9, lambda: mark in chip.usb.received)
        return chip.usb.take()

    chip.power_cycle()
    assert printed_until(b"\n") == b"faded\r\n"
    assert led_driver.output().ma == 20
    led_driver.set_die_c(160)
    led_driver.repair()
    chip.run_until(chip.now_ns + 500e6)
    assert led_driver.output().ma == 0
    assert printed_until(b"\n").startswith(b"saved True True\r\n")
    assert led_driver.output().ma == 20

    entry = json.loads(pico.files()["backlight_state/state.json"])["lights"]["light"]
    assert (entry["level"], entry["faults"][0][2]) == (100, "cleared_by_restart")
    assert circuit.violations == []
