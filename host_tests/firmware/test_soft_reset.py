"""A soft reset, which every plain `mpremote exec` and every Run in Thonny begins with."""

from itertools import count, pairwise
from math import floor

import pytest
from pytest import approx

from backlight_sim.signals import Pulses
from firmware.beside import POLL_MS, add_usb_device, ctrl_c_after, either_host, press_ctrl_c
from firmware.rig import HIGH, LOW, MS, board, changes, intruding, output_drives, pulse, stored

LONGEST_FREEZE_NS = 0.5 * MS

BOARDS = {
    "MAX17127": board("MAX17127"),
    "MAX17129": board("MAX17129"),
    "MAX17149-500kHz": board("MAX17149", switching_khz=500),
    "MAX16838": board("MAX16838"),
    "MAX16838-cfb-sync": board("MAX16838", cfb=0, sync=8, below_band=True),
    "MAX8848Z": board("MAX8848Z"),
    "capped": board("MAX17127")
    + "heat = TemperatureCap(light, sensor=lambda: 70, start_c=60, end_c=80)",
}

# Every kind of PWM pin, on slices 0 to 3 as far as they go: the port stops only those.
CROWDED = """
stretched = Light(MAX17127(en=10, pwm=0, r_iset=180_000))
hybrid = Light(MAX17129(en=11, en2=12, brt=2, fsel=13, r_iset=100_000, leds=10))
analog = Light(MAX16838(en=14, dim=8, cfb=4, sync=6, r_iset=15_000, r_rt=12_200, leds=8))
"""
PLAIN = """
half = Light(MAX17149(en=10, brt=0, r_iset=100_000, leds=5))
slow = Light(MAX16838(en=11, dim=2, flt=12, r_iset=15_000, r_rt=12_200, leds=8))
filtered = Light(MAX8848Z(ena=4))
"""


def edges(bench, gpio, start_ns, end_ns):
    """The times of the edges in a window, and whether each rises."""
    found = []
    for (since_ns, drive), (until_ns, _) in pairwise([*changes(bench, gpio), (end_ns, None)]):
        levels = [(since_ns, drive == HIGH)]
        if isinstance(drive, Pulses):
            first = floor((max(since_ns, start_ns) - drive.origin_ns) / drive.period_ns + 1e-6)
            levels = []
            for number in count(first):
                if (rise_ns := drive.origin_ns + number * drive.period_ns) > until_ns - 0.5:
                    break
                levels.append((max(rise_ns, since_ns), True))
                if rise_ns + drive.high_ns < since_ns + 0.5:
                    levels[-1] = (since_ns, False)
                elif rise_ns + drive.high_ns < until_ns:
                    levels.append((rise_ns + drive.high_ns, False))
        for time_ns, high in levels:
            if not found or found[-1][1] != high:
                found.append((time_ns, high))
    return [edge for edge in found if start_ns < edge[0] < end_ns]


def assert_carried_through_a_soft_reset(bench):
    pins = [gpio for gpio, (part, _) in bench.circuit.nets.items() if part in bench.circuit.chips]
    before = {gpio: bench.circuit.drive_of(gpio) for gpio in pins}
    start_ns = bench.now_ns
    bench.wait(6)
    bench.soft_reset()
    bench.wait(POLL_MS + 10)
    assert bench.take_output() == ""
    for gpio, drive in before.items():
        found = edges(bench, gpio, start_ns, bench.now_ns)
        if not isinstance(drive, Pulses):
            assert (found, bench.circuit.drive_of(gpio)) == ([], drive)
            continue
        assert found[-1][0] > bench.now_ns - drive.period_ns
        excess_ns = [
            later_ns - time_ns - (drive.high_ns if high else drive.period_ns - drive.high_ns)
            for (time_ns, high), (later_ns, _) in pairwise(found)
        ]
        assert min(excess_ns) > -8, f"a runt on GP{gpio}"  # one tick of the clock
        assert sum(excess_ns) < LONGEST_FREEZE_NS, f"GP{gpio} froze"


@pytest.mark.parametrize("usb_device", [False, True])
@pytest.mark.parametrize("kind", BOARDS)
def test_every_level_is_carried(custom, kind, usb_device):
    bench = custom(BOARDS[kind])
    for level in (0.01, 0.5, 2, 27.5, 70, 100, 0):
        bench["light"].set(level)
        bench.wait(150)
        if usb_device:
            add_usb_device(bench, "virtual")
        status = bench["light"].status()
        assert_carried_through_a_soft_reset(bench)
        assert bench["light"].status()["ma"] == status["ma"]


def test_the_hybrid_mode_is_carried_from_either_side_of_its_hysteresis(custom):
    bench = custom(board("MAX17129"))
    for first, hybrid in ((5, True), (80, False)):
        bench["light"].set(first)
        bench.wait(20)
        bench["light"].set_ma(1.1)
        bench.wait(20)
        assert bench["light"].status()["hybrid"] is hybrid
        assert_carried_through_a_soft_reset(bench)


@pytest.mark.rp2040
@pytest.mark.parametrize(
    ("body", "levels"),
    [
        pytest.param(CROWDED, {"stretched": 0.01, "hybrid": 10, "analog": 1}, id="modes"),
        pytest.param(PLAIN, {"half": 76, "slow": 0.01, "filtered": 76}, id="chips"),
    ],
)
def test_stock_micropython_carries_pwm_with_and_without_a_usb_device(custom, body, levels):
    bench = custom(body, "rp2040")
    for name, level in levels.items():
        bench[name].set(level)
    bench.wait(150)
    assert_carried_through_a_soft_reset(bench)
    add_usb_device(bench, "rp2040")
    assert_carried_through_a_soft_reset(bench)


def test_a_board_that_has_been_edited_gets_its_new_clock(custom):
    bench = custom(board("MAX16838", sync=8, sync_khz=700))
    bench["light"].set(50)
    path = "lib/backlight_board.py"
    bench.pico.write_file(path, bench.pico.read_file(path).replace(b"=700", b"=850"))
    bench.soft_reset()
    bench.wait(5)  # the clock starts a step after the chip
    assert bench.circuit.drive_of(8).period_ns == approx(1e6 / 850, rel=0.01)


@either_host
def test_a_max8848y_comes_back_from_a_fade_beside_a_usb_device(backlight_bench, host):
    bench = backlight_bench("pico_max8848y", host)
    add_usb_device(bench, host)
    bench.run("light.fade(100, ms=200)")
    bench.wait(100)
    bench.soft_reset()
    bench.wait(30)
    assert (bench["light"].level, bench.ma(), bench.take_output()) == (100, approx(24), "")


@either_host
def test_under_shutdown_it_is_dark_while_nothing_watches_the_fault_pin(custom, host):
    bench = custom(board("MAX17127", "on_fault='shutdown'"), host)
    bench["light"].set(76)
    bench.wait(20)
    lit_ma, start_ns = bench.ma(), bench.now_ns
    bench.soft_reset()
    (fell_ns, low), *_ = [change for change in changes(bench, 2, start_ns) if change[1] != HIGH]
    assert low == LOW
    assert fell_ns - start_ns < 20 * MS  # boot.py's first statement
    assert bench.output().mean_ma(start_ns, fell_ns) < 1.01 * lit_ma
    bench.wait(20)
    assert (bench.ma(), bench["light"].health()) == (approx(lit_ma), "ok")

    pulse(bench, 6, 100)
    bench.wait(1)
    start_ns = bench.now_ns
    bench.soft_reset()
    bench.wait(20)
    assert bench["light"].health() == "locked"
    assert bench.output().mean_ma(start_ns, bench.now_ns) == 0


def test_a_lockout_after_retries_stays_dark(custom):
    bench = custom(board("MAX17127", "retries=0"))
    bench["light"].set(76)
    bench.chip().short_output()
    bench.wait(400)
    bench.chip().repair()
    start_ns = bench.now_ns
    bench.soft_reset()
    bench.wait(100)
    assert (bench["light"].health(), changes(bench, 2, start_ns)) == ("locked", [])


@either_host
def test_a_board_that_fails_to_start_goes_dark(custom, host):
    bench = custom(board("MAX17129"), host)
    bench["light"].set(76)
    bench.pico.write_file("backlight_board.py", b"raise OSError('no sensor')")
    bench.soft_reset()
    assert "did not start: OSError: no sensor" in bench.take_output()
    assert (output_drives(bench), bench.ma()) == ({LOW}, 0)


@either_host
def test_it_may_come_while_a_save_has_its_file_open(custom, host):
    bench = custom(board("MAX17127"), host)
    bench.run("light.set(40); backlight.save(); light.set(60)")
    pico = bench.pico
    while not (
        "backlight_state/state.tmp" in pico.files()
        if host == "rp2040"
        else pico.filesystem.is_file("backlight_state/state.tmp")
    ):
        bench.wait(9)
    bench.soft_reset()
    assert stored(bench)["lights"]["light"]["level"] == 40
    bench.wait(4500)
    assert (stored(bench)["lights"]["light"]["level"], bench.take_output()) == (60, "")


def assert_started(bench, level):
    assert bench.eval("list(backlight.lights), backlight.error") == (["light"], None)
    assert bench.eval("light.level, light.health()") == (level, "ok")
    bench.wait(15)
    assert bench.ma() == approx(bench["light"].status()["ma"], rel=0.01)


@pytest.mark.parametrize("reset", ["soft_reset", "power_cycle"])
def test_one_ctrl_c_anywhere_in_the_start_does_not_stop_it(custom, reset):
    bench = custom(board("MAX17127"))
    bench.run("light.set(40); backlight.save()")
    for number in count(0, 29):
        with intruding(number, press_ctrl_c, at_jumps=True) as done:
            getattr(bench, reset)()
        if not done:
            break
        assert "did not start" not in bench.take_output()
        assert_started(bench, 40)
    assert number > 100


@pytest.mark.rp2040
def test_one_ctrl_c_during_boot_py_does_not_stop_it(custom):
    bench = custom(board("MAX17127"), "rp2040")
    bench.run("light.set(40)")
    start_ns = bench.now_ns
    bench.soft_reset()
    boot_ms = (bench.now_ns - start_ns) / MS
    for part in (0.15, 0.5, 0.8, 0.9, 0.97):
        ctrl_c_after(bench, part * boot_ms)
        bench.soft_reset()
        assert "KeyboardInterrupt" in bench.take_output()
        assert_started(bench, 40)


@either_host
def test_a_board_that_hangs_can_be_stopped(custom, host):
    bench = custom(board("MAX17127"), host)
    bench["light"].set(40)
    bench.pico.write_file("backlight_board.py", b"import time\nwhile True: time.sleep(1)")
    ctrl_c_after(bench, 1000)
    ctrl_c_after(bench, 2000)
    bench.soft_reset()
    assert bench.eval("backlight.error").startswith("KeyboardInterrupt")
    assert output_drives(bench) == {LOW}


def start_from_the_prompt(bench):
    bench.pico.remove_file("boot.py")
    bench.power_cycle()
    bench.run("import backlight, backlight_board; backlight.start(backlight_board)")


@either_host
@pytest.mark.parametrize("by_boot_py", [True, False])
def test_it_is_carried_through_every_reset_when_nothing_starts_it_again(custom, host, by_boot_py):
    bench = custom(board("MAX17127", "start=76"), host)
    if by_boot_py:
        bench.pico.remove_file("boot.py")
    else:
        start_from_the_prompt(bench)
    bench.wait(20)
    for _ in range(4):
        assert_carried_through_a_soft_reset(bench)


@pytest.mark.rp2040
def test_it_is_still_carried_when_the_keepers_first_count_has_run_out(custom):
    bench = custom(board("MAX17127", "start=76"), "rp2040")
    bench.pico.remove_file("boot.py")
    bench.soft_reset()
    # Channel 11 is started again with 1000 transfers, which take 8 ms, in place of ten hours.
    bench.run(
        "from machine import mem32\n"
        "mem32[0x50000444] = 1 << 11; mem32[0x500002C8] = 1000; mem32[0x50000430] = 1 << 11"
    )
    bench.wait(30)
    assert_carried_through_a_soft_reset(bench)
