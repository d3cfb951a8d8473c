"""The cases that time one part of the library: the paper's loop, the exact solver, and a risk measure."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context

import numpy as np

import avi_numba
import avi_numpy
import finite_peers
from go_side import Ours
from timing import Timed, WrongAnswer, fastest, note, race, same_law, timed, within

BOUNDARY = 4.8896  # at q = 0.02 and CVaR 0.5, by quadrature
NUMPY_ITERATIONS = 6  # the fewest whose own error in the boundary is well within 0.05
NUMPY_DRAWS = 131_072  # as accuracy_draws finds, which takes minutes and has fixed seeds


def avi(ours: Ours) -> None:
    papers = {"numpy": avi_numpy.paper, "numba": avi_numba.paper}
    peers = {name: timed(partial(paper, states=1000, draws=1000)) for name, paper in papers.items()}
    race("avi", ours.case("avi", States=1000, Draws=1000), peers, same_law, 15)


def accuracy(ours: Ours) -> None:
    if sum(abs(ours.case("accuracy")(seed).answer[0] - BOUNDARY) > 0.05 for seed in range(1, 21)) > 1:
        raise WrongAnswer("accuracy: our defaults miss the boundary on more than one seed")
    solve = partial(avi_numpy.boundary, draws=NUMPY_DRAWS, iterations=NUMPY_ITERATIONS)
    race("accuracy", ours.case("accuracy"), {"numpy": timed(solve)}, within(0.15), 3, warm=True)


def accuracy_draws(_: Ours) -> None:
    """Confirm that NUMPY_DRAWS is the fewest, in steps of root 2, that pass on 19 of 20 seeds."""
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:

        def passes(draws: int) -> bool:
            solve, misses = partial(avi_numpy.boundary, draws=draws, iterations=NUMPY_ITERATIONS), 0
            for seed in range(1, 21, 2):
                misses += sum(abs(b - BOUNDARY) > 0.05 for b in pool.map(solve, (seed, seed + 1)))
                if misses > 1:
                    return False
            return True

        fewest = next(filter(passes, (2 * round(16384 * 2 ** (step / 2)) for step in range(12))), None)
    note(f"accuracy: numpy needs {fewest} draws")
    if fewest != NUMPY_DRAWS:
        raise WrongAnswer(f"accuracy: numpy is given {NUMPY_DRAWS} draws")


@cache
def finite_model() -> tuple[finite_peers.Model, Timed]:
    """Return the random model, and QuantEcon's fastest method for it."""
    model = finite_peers.Model()
    return model, fastest("finite", "quantecon", model.quantecon(), 3)


def our_finite(ours: Ours, model: finite_peers.Model, risk: str) -> Timed:
    path = ours.folder / "model"
    model.save(path)
    sizes = {"States": finite_peers.STATES, "Actions": finite_peers.ACTIONS, "Successors": finite_peers.SUCCESSORS}
    return ours.case("finite", File=str(path), Risk=risk, **sizes)


def finite_mean(ours: Ours) -> None:
    model, quantecon = finite_model()
    solve = our_finite(ours, model, "mean")
    race("finite-mean", solve, {"quantecon": quantecon}, within(2e-6), 9)
    mdpsolver = fastest("finite", "mdpsolver", model.mdpsolver(), 1)
    race("finite-mean", solve, {"mdpsolver": mdpsolver}, within(2e-6), 3, warm=True)


def finite_cvar(ours: Ours) -> None:
    """The peer solves another problem, so each answer is checked against its own definition."""
    model, quantecon = finite_model()
    race(
        "finite-cvar",
        our_finite(ours, model, "cvar:0.8"),
        {"quantecon": quantecon},
        lambda a, b: max(model.error(a[0], 0.2), model.error(b[0], 1.0)) <= 4e-6,
        9,
    )


def cvar_million(ours: Ours) -> None:
    """Time one large CVaR beside NumPy's partition, and check both against a full sort."""
    costs = np.random.default_rng(1).lognormal(size=1_000_000)
    costs.tofile(ours.folder / "costs")
    truth = np.sort(costs)[900_000:].mean()
    race(
        "cvar-million",
        ours.case("sample", File=str(ours.folder / "costs"), Risk="cvar:0.9"),
        {"numpy": timed(lambda _: avi_numpy.tail_mean(costs.copy(), 0.1))},
        lambda a, b: bool(np.abs(np.concatenate([a, b]) - truth).max() <= 1e-9),
        51,
    )
