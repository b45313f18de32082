"""Ways to drive an emulator by hand. Times are nanoseconds."""

from backlight_sim.chips import MAX16838, MAX17127, MAX17129, MAX17149
from backlight_sim.signals import Pulses, Steady

US, MS, SECOND = 1_000, 1_000_000, 1_000_000_000
HIGH, LOW = Steady(3.3), Steady(0)
GATES = {MAX17127: "pwm", MAX17129: "brt", MAX17149: "brt", MAX16838: "dim"}


def drive(chip, **drives):
    chip.connect(chip.now_ns, drives)


def wait(chip, ns):
    chip.advance(chip.now_ns + ns)


def hold(chip, ns, **drives):
    drive(chip, **drives)
    wait(chip, ns)


def pwm(chip, high_ns, period_ns, periods=10, pin=None):
    """Whole periods, from now."""
    signal = Pulses(3.3, period_ns, high_ns, chip.now_ns)
    hold(chip, periods * period_ns, **{pin or GATES.get(type(chip), "ena"): signal})


def lit(kind, **values):
    """A boost driver that has started, at 100 % duty."""
    chip = kind(**values)
    hold(chip, 101 * MS, en=HIGH, **{GATES[kind]: HIGH})
    return chip


def dark(kind, **values):
    """A boost driver that has started, at 0 % duty."""
    chip = kind(**values)
    hold(chip, 101 * MS, en=HIGH)
    return chip


def restart(chip):
    hold(chip, MS, en=LOW)
    hold(chip, 101 * MS, en=HIGH)


def step_down(chip, count, pin="ena", low_ns=2 * US, high_ns=2 * US):
    for _ in range(count):
        hold(chip, low_ns, **{pin: LOW})
        hold(chip, high_ns, **{pin: HIGH})


def broken(chip):
    return [violation.rule for violation in chip.violations]
