"""Time solvers against each other, and print the rows of the result."""

import statistics
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from avi_numpy import Array

HEADER = "case,peer,ours_s,peer_s,ratio,floor,ours_cpu_s,peer_cpu_s,remark"

# The least ratio that we want, for a case and a peer.
FLOORS = {
    ("avi", "numpy"): 3.5,
    ("avi", "numba"): 1.8,
    ("accuracy", "numpy"): 200,
    ("finite-mean", "quantecon"): 2,
    ("finite-mean", "mdpsolver"): 5,
    ("finite-cvar", "quantecon"): 1,
    ("cvar-million", "numpy"): 2,
    ("lostsales-5", "mdpax"): 2,
    ("lostsales-6", "dynaplex"): 10,
    ("lostsales-6", "ppo"): 10,
    ("dual-7", "dynaplex"): 10,
    ("dual-7", "ppo"): 10,
    ("serial-3", "ppo"): 10,
    ("maxcall-5", "ppo"): 10,
    ("cores", "one core"): 1.8,
}


class Run(NamedTuple):
    """The seconds that one solve took, on the clock and on all the cores together, and its answer."""

    seconds: float
    cpu: float
    answer: Array


Timed = Callable[[int], Run]  # takes a seed
Agree = Callable[[Array, Array], bool]  # takes our answers and the peer's, one run a row


class WrongAnswer(Exception):
    """An answer failed its check, so its time means nothing."""


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def timed(work: Callable[[int], Array | float]) -> Timed:
    def run(seed: int) -> Run:
        cpu, start = time.process_time(), time.perf_counter()
        answer = work(seed)
        return Run(time.perf_counter() - start, time.process_time() - cpu, np.atleast_1d(answer))

    return run


def fastest(case: str, peer: str, methods: Mapping[str, Timed], trials: int) -> Timed:
    """Return the method whose best time is least."""
    if not methods:
        raise WrongAnswer(f"{case}: no method of {peer} is accurate enough")
    best = min(methods, key=lambda name: min(methods[name](0).seconds for _ in range(trials)))
    note(f"{case}: {peer} is fastest by {best}")
    return methods[best]


def race(case: str, ours: Timed, peers: Mapping[str, Timed], agree: Agree, rounds: int, warm: bool = False) -> None:
    """Print the medians of interleaved runs. Unless all are warm, each first runs once untimed."""
    sides = [ours, *peers.values()]
    if not warm:
        for side in sides:
            side(0)
    mine, *others = zip(*([side(seed) for side in sides] for seed in range(1, rounds + 1)), strict=True)
    for peer, theirs in zip(peers, others, strict=True):
        seconds = [statistics.median(run.seconds for run in runs) for runs in (mine, theirs)]
        cpu = [statistics.median(run.cpu for run in runs) for runs in (mine, theirs)]
        answers = [np.array([run.answer for run in runs]) for runs in (mine, theirs)]
        times = f"{seconds[0]:.4g},{seconds[1]:.4g},{seconds[1] / seconds[0]:.3g}"
        row = f"{case},{peer},{times},{FLOORS.get((case, peer), '')},{cpu[0]:.4g},{cpu[1]:.4g},"
        if not agree(*answers):
            raise WrongAnswer(f"{case}: ours and {peer} fail their check ({row}):\n{answers[0]}\n{answers[1]}")
        print(row, flush=True)


def same_law(a: Array, b: Array) -> bool:
    """Compare the means of random answers, within five standard errors."""
    error = np.sqrt((a.var(axis=0, ddof=1) + b.var(axis=0, ddof=1)) / len(a))
    return bool(np.all(np.abs(a.mean(axis=0) - b.mean(axis=0)) <= 5 * error))


def within(distance: float) -> Agree:
    return lambda a, b: bool(np.abs(a - b).max() <= distance)
