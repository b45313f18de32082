"""The PWM chips: full scale, range, accuracy, and the shape of their pulses."""

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.rig import HIGH, LOW, MS, US, board, changes, times_of

SIX_CYCLES_NS = 6e9 * 12_200 / 7.342e9 / 0.925  # the MAX16838's slowest oscillator


def lit(custom, text, *calls):
    bench = custom(text)
    for call in calls:
        bench.run(f"light.{call}")
        bench.wait(130)
    return bench


@pytest.mark.parametrize(
    ("kind", "changed", "ma"),
    [
        *(("MAX17127", {"r_iset": r}, ma) for r, ma in [(120e3, 30), (180e3, 20), (360e3, 10)]),
        *(
            (kind, {"r_iset": r}, ma)
            for kind in ("MAX17129", "MAX17149")
            for r, ma in [
                (44_440, 45),
                (66_660, 30),
                (1e5, 20),
                (133_330, 15),
                (2e5, 10),
                (25e4, 8),
            ]
        ),
        ("MAX16838", {"r_iset": 10_080}, 150),
        ("MAX16838", {"r_iset": 15_000}, 100.8),
        ("MAX16838", {"r_iset": 75_000}, 20.16),
        ("MAX16838", {"r_iset": 10_080, "tied": True}, 300),
    ],
)
def test_full_scale_comes_from_the_resistor(custom, kind, changed, ma):
    bench = lit(custom, board(kind, **changed), "on()")
    assert (bench["light"].status()["ma"], bench.ma()) == approx((ma, ma), rel=2e-4)


@pytest.mark.parametrize(
    ("kind", "changed", "hz", "lowest_hz", "floor_ns", "ratio"),
    [
        ("MAX17127", {}, 20_000, 3200, 700, 440),
        ("MAX17127", {"lowest_hz": 100}, 20_000, 100, 700, 12_000),
        ("MAX17127", {"pwm_hz": 25_000, "lowest_hz": 25_000}, 25_000, 25_000, 700, 56),
        ("MAX17127", {"pwm_hz": 100}, 100, 100, 700, 12_000),
        ("MAX17129", {}, 20_000, 3200, 400, 3100),
        ("MAX17129", {"lowest_hz": 100}, 20_000, 100, 400, 80_000),
        ("MAX17129", {"en2": None}, 20_000, 3200, 400, 780),
        ("MAX17149", {"pwm_hz": 25_000, "lowest_hz": 100}, 25_000, 100, 400, 80_000),
        ("MAX16838", {}, 3200, 200, SIX_CYCLES_NS, 460),
        ("MAX16838", {"r_rt": 3671}, 3200, 200, SIX_CYCLES_NS * 3671 / 12_200, 1500),
        ("MAX16838", {"r_rt": 36_710}, 3200, 200, SIX_CYCLES_NS * 36_710 / 12_200, 150),
        ("MAX16838", {"below_band": True}, 3200, 200, 1000, 5e6 / (1000 + 80)),  # a tick is 80 ns
        ("MAX16838", {"cfb": 8}, 3200, 200, SIX_CYCLES_NS, 4500),
        ("MAX16838", {"cfb": 8, "below_band": True}, 3200, 200, 1000, 45_000),
        ("MAX8848Z", {}, 20_000, 20_000, 500, 99),
        ("MAX8848Z", {"pwm_hz": 200_000}, 200_000, 200_000, 50, 89),
    ],
)
def test_range_and_accuracy(custom, kind, changed, hz, lowest_hz, floor_ns, ratio):
    settle_ms = 1200 if kind == "MAX8848Z" else 25
    bench = lit(custom, board(kind, **changed), "set(60)")
    light = bench["light"]
    assert 1e9 / bench.circuit.drive_of(4).period_ns == approx(hz, rel=0.005)
    lowest_ma, full_ma = light.range_ma()
    tick_ns = 8 * (125e6 // (65535 * lowest_hz) + 1)
    for step in range(1, 61):
        asked_ma = full_ma * (lowest_ma / full_ma) ** (step / 60)
        light.set_ma(asked_ma)
        bench.wait(settle_ms)
        pulses, status = bench.circuit.drive_of(4), light.status()
        assert bench.ma() == approx(asked_ma, rel=max(0.01, tick_ns / pulses.high_ns))
        assert bench.ma() == approx(status["ma"], rel=0.005)
        assert status["hz"] == approx(1e9 / pulses.period_ns, abs=0.51)
    assert full_ma / bench.ma() >= ratio
    assert floor_ns <= pulses.high_ns + 0.01 < floor_ns + tick_ns
    assert status["hz"] == approx(lowest_hz, rel=0.005)


@pytest.mark.parametrize(
    ("hz", "flicker"),
    [(3050, "none"), (2950, "low_risk"), (1270, "low_risk"), (1230, "possible"), (100, "possible")],
)
def test_flicker_class(custom, hz, flicker):
    light = lit(custom, board("MAX17127", pwm_hz=hz), "set(50)")["light"]
    assert light.status()["flicker"] == flicker
    assert light.describe(100)["flicker"] == light.describe(0)["flicker"] == "none"


@pytest.mark.parametrize(("kind", "gap_ns"), [("MAX17127", 700), ("MAX17129", 400)])
def test_no_gap_between_pulses_is_a_runt(custom, kind, gap_ns):
    bench = lit(custom, board(kind), "on()")
    gaps_ns = set()
    for hundredths in range(1, 60):
        bench["light"].set_ma(20 - hundredths / 100)
        bench.wait(0.2)
        drive = bench.circuit.drive_of(4)
        gaps_ns.add(0 if drive == HIGH else round(drive.period_ns - drive.high_ns))
    assert sorted(gaps_ns)[:2] == [0, approx(gap_ns, abs=7)]


@pytest.mark.parametrize(("low", "high"), [(0.01, 90), (0.01, 0.5), (0.5, 90)])
def test_a_jump_has_no_period_brighter_than_its_ends_wherever_the_wrap_falls(custom, low, high):
    bench = lit(custom, board("MAX17127", lowest_hz=1000), f"set({high})")
    high_ma, start_ns = bench.ma(), bench.now_ns
    for delay_us in range(0, 1000, 3):
        for level in (low, high):
            bench["light"].set(level)
            bench.wait(1.1 + delay_us / 1000)
    runs = bench.output().runs(start_ns, bench.now_ns)
    assert max(run.ma for run in runs) == approx(high_ma)
    assert all(run.period_ns for run in runs)


def test_stopping_never_cuts_a_pulse_short_with_en_strapped(custom):
    bench = custom(board("MAX17127", en=None, fpo=None))
    for delay_us in range(50):
        bench.run("import backlight_board; backlight.start(backlight_board); light.set(95)")
        bench.wait(1 + delay_us / 1000)
        start_ns, width_ns = bench.now_ns, bench.circuit.drive_of(4).high_ns
        bench.run("light.reset()")
        runs = bench.output().runs(start_ns - 200 * US, start_ns + 10 * MS)
        assert {round(run.high_ns) for run in runs} <= {round(width_ns), 0}


class TestMAX16838:
    def test_below_the_band_it_is_blind_and_says_so(self, custom):
        bench = lit(custom, board("MAX16838", below_band=True), "set_ma(0.1)")
        assert (bench["light"].status()["health"], bench["light"].status()["blind"]) == (
            "blind",
            True,
        )
        bench["light"].set_ma(0.22)
        assert (bench["light"].status()["health"], bench["light"].status()["blind"]) == (
            "ok",
            False,
        )
        bench["light"].off()
        assert bench["light"].status()["health"] == "ok"

    @pytest.mark.parametrize("r_rt", [3671, 12_200, 36_710])
    @pytest.mark.parametrize("lowest_hz", [200, 3200])
    def test_a_fade_across_the_band_never_rests_in_it(self, custom, r_rt, lowest_hz):
        text = board("MAX16838", below_band=True, r_rt=r_rt, lowest_hz=lowest_hz)
        bench = lit(custom, text, "set(45)", "fade(0.001, 4000)")
        bench.wait(4000)
        cycle_ns = 1e9 * r_rt / 7.342e9
        widths_ns = [run.high_ns for run in bench.output().history if run.period_ns]
        assert min(widths_ns) < 1100
        assert [ns for ns in widths_ns if 5 * cycle_ns / 1.075 < ns < 6 * cycle_ns / 0.925] == []

    def test_a_jump_across_the_band_does_not_flash_if_the_wrap_splits_its_writes(self, custom):
        bench = lit(custom, board("MAX16838", below_band=True), "set_ma(0.22)")
        start_ns, high_ma = bench.now_ns, bench.ma()
        for early_us in range(0, 60, 2):
            for ma in (0.1, 0.22):
                pulses = bench.circuit.drive_of(4)
                to_wrap_ns = (pulses.origin_ns - bench.now_ns) % pulses.period_ns
                bench.wait((to_wrap_ns + pulses.period_ns - early_us * US) / MS)
                bench["light"].set_ma(ma)
                bench.wait(12)
        assert max(run.ma for run in bench.output().runs(start_ns, bench.now_ns)) <= high_ma * 1.001

    def test_cfb_with_a_maximum_reaches_the_dimmest_level_and_is_freed(self, custom):
        bench = lit(custom, board("MAX16838", "max_ma=50", cfb=8), "set(0.00001)")
        assert bench.ma() == approx(100.8 * SIX_CYCLES_NS * 1e-9 * 200 / 10, rel=0.01)
        assert bench["light"].status()["health"] == "ok"
        bench.run("backlight.stop()")
        assert bench.circuit.drive_of(8) == LOW

    def test_cfb_dims_tenfold_before_the_period_stretches(self, custom):
        knee_ma = 100.8 * SIX_CYCLES_NS * 1e-9 * 3200
        bench = lit(custom, board("MAX16838", cfb=8), f"set_ma({knee_ma / 9.5})")
        assert bench["light"].status()["hz"] == approx(3200, rel=0.005)
        bench["light"].off()
        bench.wait(1)
        assert bench.circuit.drive_of(8) == LOW

    def test_cfb_is_clear_of_its_threshold_at_full_current(self, custom):
        pulses = lit(custom, board("MAX16838", cfb=8), "on()").circuit.drive_of(8)
        assert 0.95 * 3.3 * pulses.high_ns / pulses.period_ns > 1.1 * 1.23


class TestStrappedPins:
    @pytest.mark.parametrize("kind", ["MAX17127", "MAX16838"])
    def test_with_no_enable_off_is_a_duty_of_zero(self, custom, kind):
        bench = lit(custom, board(kind, en=None), "set_ma(5)")
        assert bench.ma() == approx(5, rel=0.01)
        bench["light"].off()
        bench.wait(1)
        assert (bench.ma(), bench.circuit.drive_of(4)) == (0, LOW)

    def test_with_no_dimming_pin_it_is_full_or_off(self, custom):
        bench = lit(custom, board("MAX17127", pwm=None), "set(1)")
        assert (bench.ma(), bench["light"].status()["ma"]) == (20, 20)
        bench["light"].blink(1, 50, 50)
        bench.wait(25)
        assert bench.ma() == 0

    def test_with_no_fault_pin_it_is_unmonitored(self, custom):
        light = lit(custom, board("MAX17127", fpo=None), "on()")["light"]
        assert (light.status()["health"], light.faults()) == ("unmonitored", [])


class TestSwitchingFrequency:
    def test_changing_fsel_restarts_the_chip_at_the_same_level(self, custom):
        bench = lit(custom, board("MAX17129"), "set_ma(0.5)")
        assert bench.chip().switching_khz == 1000
        for khz in (500, 1000):
            bench.run(f"light.chip.set_switching_khz({khz})")
            bench.wait(12)
            assert bench.chip().switching_khz == bench["light"].status()["switching_khz"] == khz
            assert bench.ma() == approx(0.5, rel=0.01)
        assert len(times_of(bench, 2, HIGH)) == 3

    def test_asking_for_the_same_moves_nothing(self, custom):
        bench = lit(custom, board("MAX17129", switching_khz=500), "on()")
        start_ns = bench.now_ns
        bench.run("light.chip.set_switching_khz(500)")
        assert (bench.chip().switching_khz, changes(bench, 2, start_ns)) == (500, [])
        bench.run("backlight.stop(); light.chip.set_switching_khz(1000)")
        assert bench.circuit.drive_of(7) == LOW

    def test_a_strapped_fsel_cannot_change(self, custom):
        bench = lit(custom, board("MAX17129", fsel=None, switching_khz=500), "on()")
        with pytest.raises(DeviceError, match="needs a GPIO for fsel"):
            bench.run("light.chip.set_switching_khz(1000)")
        with pytest.raises(DeviceError, match=r"khz is 750; it must be one of \(500, 1000\)"):
            bench.run("light.chip.set_switching_khz(750)")
        assert bench["light"].status()["switching_khz"] == 500


@pytest.mark.parametrize("kind", ["MAX17127", "MAX17129", "MAX16838", "MAX8848Y"])
def test_a_restart_holds_the_enable_low_for_a_shutdown(custom, kind):
    bench = lit(custom, board(kind), "on()", "reset()")
    (fell_ns, _), (rose_ns, _) = changes(bench, 2)[-2:]
    assert rose_ns - fell_ns >= 12 * MS


def test_the_max8848z_is_steady_at_any_frequency_and_lags(custom):
    status = lit(custom, board("MAX8848Z", pwm_hz=500), "set(50)")["light"].status()
    assert (status["flicker"], status["lag_ms"]) == ("none", 79)


def test_the_enable_falls_before_the_pwm_is_taken_apart(custom):
    bench = lit(custom, board("MAX17127", pwm_hz=100), "on()")
    start_ns = bench.now_ns
    bench["light"].reset()
    assert times_of(bench, 2, LOW, start_ns)[0] - start_ns < 50 * US


def test_another_programs_pwm_on_the_same_channel_never_reaches_the_chip(custom):
    bench = custom(board("MAX8848Z"))
    bench.run("backlight.stop(); import backlight_board, machine")
    bench.run("machine.PWM(machine.Pin(20), freq=1000, duty_u16=65535)")
    bench.wait(2)
    bench.run("backlight.start(backlight_board)")
    bench.wait(2)
    assert {drive for _, drive in changes(bench, 4)} == {LOW}
