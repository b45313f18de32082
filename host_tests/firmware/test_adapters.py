"""A light given to display drivers as a Pin or a PWM. The drivers here are made up."""

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.rig import board, both_hosts, changes, every_chip, on_rp2040

BOARD = "pico_max17127"
PWM_GPIO = 4
PAIR = """
a = Light(MAX17127(en=2, pwm=4, r_iset=180_000), max_ma=10)
b = Light(MAX16838(en=10, dim=8, r_iset=15_000, r_rt=12_200, leds=8), curve='linear')
both = Group(a, b)
"""

DRIVERS = """
import machine, time

class SwitchedPanel:
    def __init__(self, backlight=None):
        self.backlight = backlight
        if backlight:
            backlight.init(backlight.OUT, value=0)
        time.sleep_ms(50)

    def show(self):
        self.backlight(1)

class DimmedPanel:
    def __init__(self, backlight):
        if not isinstance(backlight, machine.PWM):
            backlight = machine.PWM(backlight)
        self.backlight = backlight
        backlight.freq(50)
        backlight.duty_u16(0)

    def brighten(self, step):
        self.backlight.duty_u16(self.backlight.duty_u16() + step)
"""

on_both_hosts = both_hosts(BOARD)


@pytest.fixture
def bench(on_host, host):
    bench = on_host(BOARD, host)
    bench.run("from machine import PWM, Pin; pin = light.as_pin(); pwm = light.as_pwm()")
    return bench


def ma_after(bench, code):
    bench.run(code)
    bench.wait(20)
    return bench.ma()


@on_both_hosts
def test_a_driver_switches_the_light_at_its_own_level(bench):
    lit_ma = ma_after(bench, DRIVERS + "light.set(40)")
    assert ma_after(bench, "panel = SwitchedPanel(light.as_pin())") == 0
    assert ma_after(bench, "panel.show()") == approx(lit_ma) == approx(2.29, abs=0.02)


@on_both_hosts
def test_a_driver_that_insists_on_a_pwm_dims_the_light(bench):
    bench.run(DRIVERS + "panel = DimmedPanel(light.as_pwm())")
    assert ma_after(bench, "for _ in range(16): panel.brighten(1024)") == approx(5, rel=0.01)
    assert bench.eval("panel.backlight.duty_u16()") == 16384


@on_both_hosts
def test_every_way_to_move_a_pin(bench):
    bench.run("light.set(40); light.off()")
    for high, low in [
        ("value(1)", "value(0)"),
        ("value('yes')", "value(None)"),
        ("on()", "off()"),
        ("high()", "low()"),
        ("toggle()", "toggle()"),
        ("init(Pin.OUT, value=1)", "init(mode=pin.OUT, pull=None, value=False)"),
        ("init(pin.OPEN_DRAIN, pin.PULL_UP, value=1)", "init(Pin.OPEN_DRAIN, value=0)"),
    ]:
        assert bench.eval(f"pin.{high}, light.level, pin.value(), pin()") == (None, 40, 1, 1)
        assert bench.eval(f"pin.{low}, light.level, pin.value(), pin()") == (None, 0, 0, 0)


@on_both_hosts
def test_making_and_setting_up_an_adapter_changes_nothing(bench):
    bench.run("light.set(40); light.blink()")
    bench.run(
        "pin = light.as_pin(); pin.init(Pin.OUT); pin.init(Pin.IN, value=0); pin()\n"
        "pwm = light.as_pwm(); pwm.init(freq=200, invert=True); pwm.duty_u16(); pwm.duty_ns()"
    )
    assert bench.eval("light.level, light.status()['effect']") == (40, "blinking")


@on_both_hosts
def test_a_frequency_is_remembered_and_moves_no_pin(bench):
    lit_ma = ma_after(bench, "pwm.duty_ns(250_000)")
    last_change = changes(bench, PWM_GPIO)[-1]
    for hz in (1, 50, 62_500_000):
        assert ma_after(bench, f"pwm.freq({hz})") == lit_ma == approx(5, rel=0.01)
        assert bench.eval("pwm.freq()") == hz
    assert changes(bench, PWM_GPIO)[-1] == last_change


@every_chip
def test_duty_is_a_share_of_the_current(backlight_bench, chip):
    bench = backlight_bench(chip.board)
    name = bench.eval("min(backlight.lights)")
    bench.run(f"pwm = {name}.as_pwm(); pwm.freq(10)")
    for duty in (65535, 39321, 13107, 0):
        bench.run(f"pwm.duty_u16({duty})")
        bench.wait(chip.settle_ms)
        assert bench.ma(name) == approx(chip.full_ma * duty / 65535, rel=0.02)
    bench.run("pwm.duty_u16(1)")
    bench.wait(chip.settle_ms)
    assert 0 < bench.ma(name) < chip.full_ma / 20


def test_duty_keeps_within_the_lights_limits_and_takes_no_transition(custom):
    bench = custom(board("MAX17127", "min_ma=1, max_ma=8, curve=3, transition_ms=5000"))
    for duty, ma in ((65535, 8), (32768, 4), (1, 1), (0, 0)):
        assert ma_after(bench, f"light.as_pwm().duty_u16({duty})") == approx(ma, rel=0.01)


@on_both_hosts
def test_a_duty_reads_back_as_written(bench):
    duties = [1, 2, 3, 100, 32767, 65534, 65535, 0]
    assert bench.eval(f"[pwm.duty_u16(n) or pwm.duty_u16() for n in {duties}]") == duties
    assert bench.eval(f"[pwm.duty_ns(n) or pwm.duty_ns() for n in {duties}]") == duties


@on_both_hosts
def test_a_duty_reads_what_something_else_has_set(bench):
    bench.run("pwm.duty_ns(7); light.set_ma(5)")
    assert bench.eval("pwm.duty_u16(), pwm.duty_ns()") == approx((16384, 250_000), rel=0.001)
    for level, duty in ((100, 65535), (0, 0)):
        assert bench.eval(f"light.set({level}) or pwm.duty_u16()") == duty


@on_both_hosts
def test_duty_ns_is_a_share_of_the_drivers_period(bench):
    assert ma_after(bench, "pwm.init(200, duty_ns=1_000_000)") == approx(4, rel=0.01)
    assert bench.eval("pwm.duty_u16()") == 13107
    assert bench.eval("pwm.duty_u16(39321) or pwm.duty_ns()") == 3_000_000
    assert ma_after(bench, "pwm.freq(8); pwm.duty_ns(1)") > 0


@on_both_hosts
def test_more_than_full_is_full_and_a_bool_is_a_number(bench):
    assert bench.eval("pwm.duty_u16(65536), pwm.duty_u16(), light.level") == (None, 65535, 100)
    assert bench.eval("pwm.duty_u16(False), light.level") == (None, 0)
    assert bench.eval("pwm.duty_ns(2**31), pwm.duty_ns(), light.level") == (None, 1_000_000, 100)


@on_both_hosts
def test_a_bad_value_is_named_and_changes_nothing(bench):
    bench.run("pwm.duty_u16(500)")
    for call, message in [
        ("duty_u16(-1)", "ValueError: duty_u16 is -1; .* from 0 to 65535"),
        ("duty_u16(0.5)", "TypeError: duty_u16 is 0.5; it must be a whole number"),
        ("duty_u16(None)", "TypeError: duty_u16 is None"),
        ("duty_ns(-1)", "ValueError: duty_ns is -1; .* from 0 to 1000000"),
        ("freq(0)", "ValueError: freq is 0; .* from 1 to"),
        ("init(freq='1k', duty_u16=0)", "TypeError: freq is '1k'"),
    ]:
        with pytest.raises(DeviceError, match=message):
            bench.run(f"pwm.{call}")
        assert bench.eval("pwm.duty_u16(), pwm.freq()") == (500, 1000)


@on_both_hosts
def test_init_undoes_deinit(bench):
    assert ma_after(bench, "pwm.duty_u16(32768); pwm.deinit(); pwm.deinit()") == 0
    assert ma_after(bench, "pwm.init(freq=500)") == approx(10, rel=0.01)
    assert ma_after(bench, "light.off(); pwm.init()") == 0
    assert ma_after(bench, "pwm.deinit(); pwm.init()") == 0
    assert ma_after(bench, "light.on(); pwm.deinit(); pwm.init(duty_u16=0)") == 0


def test_a_group_gives_each_light_its_own_share(custom):
    bench = custom(PAIR)
    bench.run("pin = both.as_pin(); pwm = both.as_pwm(); pwm.duty_u16(32767)")
    for code, currents_ma in (("", (5, 50.4)), ("pin(0)", (0, 0)), ("pin(1)", (5, 50.4))):
        bench.run(code)
        bench.wait(120)
        assert (bench.ma("a"), bench.ma("b")) == approx(currents_ma, rel=0.01)
    assert bench.eval("pwm.duty_u16()") == 32767
    assert bench.eval("a.set(100) or pwm.duty_u16()") == 65535
    assert bench.eval("a.off() or pin()") == 1


@pytest.mark.parametrize("host", ["virtual", pytest.param("rp2040", marks=pytest.mark.rp2040)])
def test_a_dark_start_waits_for_the_driver(custom, host):
    bench = custom(board("MAX17127", "start='dark'"), host)
    lit_ma = ma_after(bench, "light.set(40)")
    bench.hard_reset()
    assert ma_after(bench, "pin = light.as_pin(); pin.init(pin.OUT)") == 0
    assert ma_after(bench, "pin(1)") == approx(lit_ma)


@pytest.mark.parametrize("host", [pytest.param("rp2040", marks=on_rp2040(BOARD))])
class TestOnThePort:
    def test_no_method_of_the_real_pwm_shows_through(self, bench):
        inherited = bench.eval("[name for name in PWM.__dict__ if name not in type(pwm).__dict__]")
        assert inherited == []
        assert bench.run("print(pwm, [pwm])").count("<PWM of <light: off") == 2

    @pytest.mark.parametrize("wrapper", ["Pin", "PWM", "Signal"])
    def test_the_port_refuses_to_wrap_an_adapter(self, bench, wrapper):
        for adapter in ("pin", "pwm"):
            with pytest.raises(DeviceError, match="ValueError: invalid pin"):
                bench.run(f"import machine; machine.{wrapper}({adapter})")
