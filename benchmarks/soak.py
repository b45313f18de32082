"""`make soak`: seeded steps on the virtual Pico, each judged by a model."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from soak_boards import BOARDS, PlainBoard
from soak_calls import Soak
from soak_mixed import MixedSoak
from soak_mixed_boards import MIXED_BOARDS, MixedBoard
from soak_model import Model, WrongLightError

from backlight_sim import UserError

_CORNERS = ("min", "max")
_BOARDS = (*MIXED_BOARDS, *BOARDS)


def _board_of(seed: int) -> PlainBoard | MixedBoard:
    return _BOARDS[seed // len(_CORNERS) % len(_BOARDS)]


def _seeds_for(steps: int) -> list[int]:
    seeds: list[int] = []
    while steps > 0:
        seed = len(seeds)
        steps -= MixedSoak.STEPS if isinstance(_board_of(seed), MixedBoard) else Soak.STEPS
        seeds.append(seed)
    return seeds


def soak(seed: int, verbose: bool = False) -> tuple[Counter[str], str | None]:
    """What was done, and the failure if there was one."""
    board = _board_of(seed)
    corner = _CORNERS[seed % len(_CORNERS)]
    if verbose:
        print(f"{board.source}\nAt the {corner} corner:")
    if isinstance(board, MixedBoard):
        run = MixedSoak(seed, board, corner, verbose)
    else:
        run = Soak(seed, board.source, [Model(spec) for spec in board.specs], corner, verbose)
    try:
        run.run()
    except (WrongLightError, UserError) as error:
        return run.counts, (
            f"Seed {seed}, at {run.now_ms:.3f} ms, after {run.doing}: {error}\n"
            f"  Replay it with: make soak SEED={seed}"
        )
    return run.counts, None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, help="replay one seed, printing every step")
    args = parser.parse_args()
    is_replay = args.seed is not None
    seeds = [args.seed] if is_replay else _seeds_for(args.steps)
    total: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for counts, failure in pool.map(soak, seeds, [is_replay] * len(seeds)):
            total += counts
            if failure:
                total["failures"] += 1
                print(failure, flush=True)
    print(
        f"{total['steps']:,} steps, with {total['faults']:,} faults and {total['resets']:,} resets."
        f" {total['steady']:,} steady currents were judged."
        f" {total['failures']} of {len(seeds)} seeds failed."
    )
    return bool(total["failures"])


if __name__ == "__main__":
    sys.exit(main())
