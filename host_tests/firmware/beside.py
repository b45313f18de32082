"""What the tests of the firmware beside another program share."""

from contextlib import suppress

import pytest

from backlight_sim import DeviceError
from firmware.rig import MS

POLL_MS = 50
either_host = pytest.mark.parametrize(
    "host", ["virtual", pytest.param("rp2040", marks=pytest.mark.rp2040)]
)

_USB_DEVICE = """
from machine import USBDevice
usb = USBDevice()
usb.builtin_driver = usb.BUILTIN_DEFAULT
usb.config(usb.builtin_driver.desc_dev, usb.builtin_driver.desc_cfg, desc_strs=[])
usb.active(True)
"""


def add_usb_device(bench, host):
    """Then the port's timers outlive its PWM and PIO by 50 ms at a soft reset."""
    if host == "virtual":
        bench.pico.mcu.teardown_ns = 51 * MS
    else:
        bench.run(_USB_DEVICE)
        bench.wait(100)


def take_state_machines(numbers):
    """A program that keeps these state machines running."""
    return (
        "import rp2\n"
        "@rp2.asm_pio()\n"
        "def waiting(): pull()\n"
        f"for number in {numbers!r}: rp2.StateMachine(number, waiting).active(1)\n"
    )


# The program has every state machine before the firmware starts.
RESTART_WITHOUT_PIO = (
    f"backlight.stop()\n{take_state_machines(range(8))}"
    "backlight.start(__import__('backlight_board'))"
)


def press_ctrl_c():
    raise KeyboardInterrupt


def ctrl_c_after(bench, ms):
    bench.circuit.at(bench.now_ns + ms * MS, lambda: bench.send(b"\x03"))


def is_stopped_by_ctrl_c(bench, program, after_ms):
    ctrl_c_after(bench, after_ms)
    with suppress(DeviceError):
        return "stopped" in bench.run(f"try: {program}\nexcept KeyboardInterrupt: print('stopped')")
    return False
