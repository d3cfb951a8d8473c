"""Time riskavi beside its peers, check that the answers agree, and print CSV."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import avi_numba
import avi_numpy
import finite_peers
from avi_numpy import Array
from finite_peers import Timed

BOUNDARY = 4.8896  # at q = 0.02 and CVaR 0.5, by quadrature


class Ours:
    """The Go side, as a process that answers requests."""

    def __init__(self, program: str) -> None:
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.allocated = 0

    def case(self, name: str, **settings: object) -> Timed:
        """Return a function that runs a case with a seed."""

        def run(seed: int) -> tuple[float, Array]:
            assert self.process.stdin and self.process.stdout
            print(json.dumps({"Case": name, "Seed": seed, **settings}), file=self.process.stdin, flush=True)
            reply = json.loads(self.process.stdout.readline())
            self.allocated = reply["bytes"]
            return reply["seconds"], np.array(reply["answer"])

        return run


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def timed(work: Callable[[int], Array | float]) -> Timed:
    def run(seed: int) -> tuple[float, Array]:
        start = time.perf_counter()
        answer = work(seed)
        return time.perf_counter() - start, np.atleast_1d(answer)

    return run


def race(
    case: str, peer: str, ours: Timed, theirs: Timed, agree: Callable[[Array, Array], bool], rounds: int = 9
) -> None:
    """Print the medians of interleaved runs, after one of each to warm up."""
    runs = [(ours(seed), theirs(seed)) for seed in range(rounds + 1)][1:]
    answers = [np.array([run[side][1] for run in runs]) for side in (0, 1)]
    if not agree(*answers):
        sys.exit(f"{case}: the answers differ from {peer}'s:\n{answers[0]}\n{answers[1]}")
    mine, other = (statistics.median(run[side][0] for run in runs) for side in (0, 1))
    print(f"{case},{peer},{mine:.4g},{other:.4g},{other / mine:.3g}", flush=True)


def same_law(a: Array, b: Array) -> bool:
    """Compare the means of random answers, within five standard errors."""
    error = np.sqrt((a.var(axis=0, ddof=1) + b.var(axis=0, ddof=1)) / len(a))
    return bool(np.all(np.abs(a.mean(axis=0) - b.mean(axis=0)) <= 5 * error))


def within(distance: float) -> Callable[[Array, Array], bool]:
    return lambda a, b: bool(np.abs(a - b).max() <= distance)


def avi(ours: Ours, _: Path) -> None:
    for name, paper in {"numpy": avi_numpy.paper, "numba": avi_numba.paper}.items():
        race(
            "avi",
            name,
            ours.case("avi", States=1000, Draws=1000),
            timed(partial(paper, states=1000, draws=1000)),
            same_law,
            15,
        )


def accuracy(ours: Ours, _: Path) -> None:
    """Give NumPy the fewest draws, in steps of root 2, that pass on 19 of 20 seeds."""
    if sum(abs(ours.case("accuracy")(seed)[1][0] - BOUNDARY) > 0.05 for seed in range(1, 21)) > 1:
        sys.exit("accuracy: our defaults miss the boundary on more than one seed")
    # Six iterations are the fewest whose own error in the boundary is well within 0.05.
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        for draws in (2 * round(16384 * 2 ** (step / 2)) for step in range(12)):
            solve, misses = partial(avi_numpy.boundary, draws=draws, iterations=6), 0
            for seed in range(1, 21, 2):
                misses += sum(abs(b - BOUNDARY) > 0.05 for b in pool.map(solve, (seed, seed + 1)))
                if misses > 1:
                    break
            else:
                note(f"accuracy: numpy needs {draws} draws")
                race("accuracy", "numpy", ours.case("accuracy"), timed(solve), within(0.15), 3)
                return
    sys.exit("accuracy: numpy never found the boundary")


def fastest(peer: str, methods: dict[str, Timed], trials: int) -> Timed:
    best = min(methods, key=lambda name: min(methods[name](0)[0] for _ in range(trials)))
    note(f"finite: {peer} is fastest by {best}")
    return methods[best]


def finite(ours: Ours, folder: Path) -> None:
    model, path = finite_peers.Model(), folder / "model"
    model.save(path)
    solve = partial(
        ours.case,
        "finite",
        File=str(path),
        States=finite_peers.STATES,
        Actions=finite_peers.ACTIONS,
        Successors=finite_peers.SUCCESSORS,
    )
    quantecon = fastest("quantecon", model.quantecon(), 3)
    race("finite-mean", "quantecon", solve(Risk="mean"), quantecon, within(2e-6))
    race("finite-mean", "mdpsolver", solve(Risk="mean"), fastest("mdpsolver", model.mdpsolver(), 1), within(2e-6), 3)
    # The peer solves another problem, so each answer is checked against its own definition.
    race(
        "finite-cvar",
        "quantecon",
        solve(Risk="cvar:0.8"),
        quantecon,
        lambda a, b: max(model.error(a[0], 0.2), model.error(b[0], 1.0)) <= 4e-6,
    )


def scaling(ours: Ours, folder: Path) -> None:
    """Compare riskavi with itself, and one large CVaR with NumPy's partition."""
    usual, alone = ours.case("avi", States=1000, Draws=1000), ours.case("avi", States=1000, Draws=1000, Workers=1)
    race("cores", "one core", usual, alone, within(0), 15)
    for name, states, draws in (
        ("usual size", 1000, 1000),
        ("10 times the states", 10_000, 1000),
        ("10 times the draws", 1000, 10_000),
    ):
        larger = ours.case("avi", States=states, Draws=draws)
        if states != draws:
            race("size", name, usual, larger, same_law, 5)
        larger(1)
        note(f"memory: {name} allocates {ours.allocated / 1e6:.1f} MB in all")
    race("step", "Step in place of StepMany", usual, ours.case("avi", States=1000, Draws=1000, Step=True), same_law)

    def inside(seed: int) -> tuple[float, Array]:
        """Return the time that a solve spends in the model, and the rest."""
        whole, part = ours.case("simulator", States=1000, Draws=1000)(seed)
        return float(part[0]), np.array([whole - part[0]])

    race("inner-loop", "the simulator alone", alone, inside, lambda _, rest: bool(rest.min() > 0))
    costs = np.random.default_rng(1).lognormal(size=1_000_000)
    costs.tofile(folder / "costs")
    partition = timed(lambda _: avi_numpy.tail_mean(costs.copy(), 0.1))
    race(
        "cvar-million",
        "numpy",
        ours.case("sample", File=str(folder / "costs"), Risk="cvar:0.9"),
        partition,
        within(1e-9),
        51,
    )


def main(program: str, *chosen: str) -> None:
    groups = {group.__name__: group for group in (avi, accuracy, finite, scaling)}
    if unknown := set(chosen) - set(groups):
        sys.exit(f"there is no benchmark {sorted(unknown)}; choose among {list(groups)}")
    print("case,peer,ours_s,peer_s,ratio", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in chosen or ("avi", "accuracy", "finite"):
            groups[name](Ours(program), Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
