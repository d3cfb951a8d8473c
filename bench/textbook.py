"""The cases that time a whole answer: a built-in problem with zero options, from the model to the policy.

These are references with no floor. A peer is given the law, and is not asked to know when to stop: it gets the
settings with the least work that pass the check. Only the unaided ones stop by themselves, as ours must.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from itertools import islice, product
from typing import TypeVar

import numba
import numpy as np

import growth_numba
import lostsales_numpy
import lostsales_quantecon
import references
import reservoir_numba
from avi_numpy import Array
from go_side import Ours
from lostsales_model import ORDERS, Schedule
from timing import Agree, Run, Timed, fastest, note, race, timed

Setting = TypeVar("Setting", bound=tuple[int, ...])


def near(case: str, truth: float, share: float) -> Agree:
    """Require every answer to be within a share of the truth."""

    def agree(ours: Array, theirs: Array) -> bool:
        errors = [float(np.abs(answers / truth - 1).max()) for answers in (ours, theirs)]
        note(f"{case}: of {truth:.7g}, ours is off by {errors[0]:.3%} at most, and the peer by {errors[1]:.3%}")
        return all(error <= share for error in errors)

    return agree


def scored(solve: Timed) -> Timed:
    """Replace a policy for lost sales by its true cost, off the clock."""

    def run(seed: int) -> Run:
        result = solve(seed)
        return result._replace(answer=np.array([references.lost_sales_cost(result.answer)]))

    return run


def minimal(settings: Iterable[Setting], passes: Callable[[Setting], bool]) -> Iterator[Setting]:
    """Yield the settings that pass, except any that is no smaller than an earlier one in every part."""
    found: list[Setting] = []
    for setting in settings:
        if not any(np.all(np.greater_equal(setting, smaller)) for smaller in found) and passes(setting):
            found.append(setting)
            yield setting


def short_schedules(passes: Callable[[Array], bool]) -> list[Schedule]:
    """Return the three schedules with the fewest terms to sum whose policy passes."""
    schedules = [Schedule(*s) for s in product((6, 7, 8, 10, 12), (1, 2, 3, 4, 5, 6, 8, 10), range(1, 9))]
    schedules.sort(key=lambda s: (s.cut + 1) * s.rounds * (s.steps + ORDERS))
    build = cache(lostsales_quantecon.build)
    return list(islice(minimal(schedules, lambda s: passes(lostsales_quantecon.iterate(build(s.cut), s))), 3))


def lost_sales(ours: Ours) -> None:
    import lostsales_mdpax  # JAX starts threads, which no earlier case should have beside it

    truth, share = references.lost_sales_optimum(), 0.005

    def passes(policy: Array) -> bool:
        return references.lost_sales_cost(policy, truth * (1 + share)) <= truth * (1 + share)

    schedules = short_schedules(passes)
    lengths = minimal(product(range(13), range(1, 9)), lambda s: passes(lostsales_numpy.solve(*s)))
    solvers = {
        "mdpax": {str(s): partial(lostsales_mdpax.solve, s) for s in schedules},
        "mdpax-unaided": {"its own test": partial(lostsales_mdpax.solve_unaided, truth * share)},
        "quantecon": {str(s): partial(lostsales_quantecon.solve, s) for s in schedules},
        "quantecon-unaided": {"its own bound": partial(lostsales_quantecon.solve_unaided, truth * share)},
        "numpy": {f"{s[0]} steps and {s[1]} rounds": partial(lostsales_numpy.solve, *s) for s in lengths},
    }
    peers = {}
    for peer, methods in solvers.items():
        passing = {name: unseeded(solve) for name, solve in methods.items() if passes(solve())}  # which compiles
        peers[peer] = scored(fastest("lostsales", peer, passing, 2))
    race("lostsales", scored(ours.case("lostsales")), peers, near("lostsales", truth, share), 3, warm=True)


def unseeded(solve: Callable[[], Array | float]) -> Timed:
    return timed(lambda _: solve())


def on_threads(threads: int, solve: Timed) -> Timed:
    def run(seed: int) -> Run:
        usual = numba.get_num_threads()
        numba.set_num_threads(threads)
        solve(seed)  # so short a solve would otherwise time the waking of threads and caches
        result = solve(seed)
        numba.set_num_threads(usual)
        return result

    return run


def against_numba(
    case: str,
    ours: Ours,
    solve: Callable[..., float],
    ladders: Mapping[str, tuple[int, ...]],
    truth: float,
    share: float,
) -> None:
    """Race the fastest of a Numba solver's settings that pass, on one thread or on all."""
    passing = minimal(product(*ladders.values()), lambda setting: abs(solve(*setting) / truth - 1) <= share)
    methods = {
        f"{dict(zip(ladders, setting, strict=True))}, threads: {n}": on_threads(n, unseeded(partial(solve, *setting)))
        for setting, n in product(passing, {1, numba.get_num_threads()})
    }
    race(case, ours.case(case), {"numba": fastest(case, "numba", methods, 5)}, near(case, truth, share), 5)


def growth(ours: Ours) -> None:
    ladders = {
        "nodes": (32, 48, 64, 96, 128, 192, 256),
        "shocks": (2, 3, 5),
        "probes": (4, 6, 8, 12),
        "rounds": (1, 2, 3, 4, 6),
        "steps": (2, 4, 8),
    }
    against_numba("growth", ours, growth_numba.solve, ladders, references.growth_value(), 0.001)


def reservoir_cvar(ours: Ours) -> None:
    ladders = {"nodes": (11, 18, 26, 51, 101), "shocks": (1, 2, 4, 8, 16), "years": (2, 3, 4, 6, 8)}
    against_numba("reservoir-cvar", ours, reservoir_numba.solve, ladders, references.reservoir_value(0.5), 0.005)
