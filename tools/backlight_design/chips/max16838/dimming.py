"""Whether a MAX16838's converter keeps up with its LEDs at the dimmest levels.

It stops while DIM is low, so its inductor starts each pulse empty, and must still give all that
the LEDs take in that pulse. A longer period does not help: only a longer pulse does.
"""

import math
from collections.abc import Iterator
from itertools import islice

from backlight_design.chips.boost import BoostChip
from backlight_design.finding import Finding, Suggestion

_SHORTEST_CYCLES = 6  # the top of the flicker band; below the band the converter does not stop
_BEST_MAX_DUTY = 0.95


def dimmest_pulse(chip: BoostChip, max_duty: float) -> Finding:
    """An estimate, so it is an error only if the best chip with no losses would fall short."""
    stage, limit_a = chip.stage(), chip.least_limit_a()
    period_cycles = stage.hz / chip.part.arguments["pwm_hz"]
    ma_per_cycle = chip.string_ma() / period_cycles
    min_ma = max(filter(None, chip.arguments_of("Light", "min_ma")), default=0)
    cycles = max(_SHORTEST_CYCLES, int(min_ma / ma_per_cycle))
    taken_uj = 1e6 * stage.out_v * stage.load_a / stage.hz  # in each cycle

    def given_uj(inductor_h: float, max_duty: float, efficiency: float) -> Iterator[float]:
        """In the shortest pulse, then in each that is a cycle longer."""
        bursts_j = islice(stage.burst_j(inductor_h, max_duty, limit_a), cycles - 1, None)
        return (1e6 * efficiency * joules for joules in bursts_j)

    best = chip.figures["inductor_uh"] * 1e-6, _BEST_MAX_DUTY, 1
    worst = chip.inductor_range_h()[1], max_duty, stage.efficiency
    pulses = zip(range(cycles, int(period_cycles)), given_uj(*worst), strict=False)
    enough = next((count for count, uj in pulses if uj >= count * taken_uj), cycles)
    sustained_ma = math.ceil(10 * enough * ma_per_cycle) / 10
    return Finding(
        "Energy given in the shortest DIM pulse",
        next(given_uj(*best)),
        "µJ",
        "Error Amplifier",
        at_least=cycles * taken_uj,
        note="even with no losses, the output sags at low levels: use less inductance",
        suggestion=Suggestion("min_ma", sustained_ma, part="Light") if enough > cycles else None,
    ).or_warning(
        "at worst, the output sags at low levels: use less inductance",
        value=next(given_uj(*worst)),
    )
