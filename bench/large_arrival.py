"""Time one peer to a policy within 1% of the best, and print the result as JSON.

Usage: large_arrival.py PEER CASE SEED CPU_SECONDS

The peer is the module large_PEER. Its function learn(case, seed) compiles what it can, and returns an iterator
of ever later policies. The clock runs only inside that iterator, so the peer does not pay to know when to stop.
"""

import importlib
import json
import math
import os
import sys
import time
from collections.abc import Iterator

import numpy as np

from large_models import PROBLEMS, WITHIN, Policy, Problem, many_paths

WARM_UP, WINDOW = 100, 1000  # the periods of a path that an average leaves out, and those that it counts
PERIODS = 4_000_000  # in a whole judgement, whose standard error is then about 0.1% or less
GLANCE = 40  # a first look takes this many times fewer
SPACING = 1.1  # a policy is judged once the clock has grown by this factor


class Judge:
    """Simulates policies, on draws that no learner sees."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.step = problem, many_paths(problem)

    def excess(self, policy: Policy) -> float:
        """Return a policy's cost above the best, as a share of that. It is rough if it is clearly too high."""
        excess, error = self.simulate(policy, PERIODS // GLANCE)
        if excess - 3 * error > WITHIN:
            return excess
        return self.simulate(policy, PERIODS)[0]

    def simulate(self, policy: Policy, periods: int) -> tuple[float, float]:
        """Return the excess and its standard error."""
        problem, rng = self.problem, np.random.default_rng([periods, 0])
        if problem.horizon:
            weights = problem.discount ** np.arange(problem.horizon)
        else:
            weights = np.r_[np.zeros(WARM_UP), np.full(WINDOW, 1 / WINDOW)]

        paths = periods // len(weights)
        states, totals, going = np.tile(problem.start, (paths, 1)), np.zeros(paths), np.ones(paths, dtype=bool)
        for weight in weights:
            controls = np.array(policy(states), dtype=float, order="C").reshape(paths, -1)
            costs, ended = self.step(states, controls, problem.draw(rng, paths))
            totals += weight * costs * going
            going &= np.logical_not(ended)

        excess = (totals - problem.best) / abs(problem.best)
        return float(excess.mean()), float(excess.std(ddof=1) / math.sqrt(paths))


def arrival(policies: Iterator[Policy], judge: Judge, limit: float) -> tuple[float, float]:
    """Return the CPU seconds until a policy passes, the limit is reached or the peer ends; and the least excess."""
    used, judged, least = 0.0, 0.0, math.inf
    while used < limit and least > WITHIN:
        start = time.process_time()
        policy = next(policies, None)
        used += time.process_time() - start
        if policy is None:
            break
        if used >= min(SPACING * judged, limit):
            judged, excess = used, judge.excess(policy)
            least = min(least, excess)
            print(f"  {used:.3g} s: {excess:.2%}", file=sys.stderr, flush=True)
    return used, least


def main(peer: str, case: str, seed: str, limit: str) -> None:
    if hasattr(os, "sched_setaffinity"):  # JAX has no setting for its threads, and starts one for each core
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    policies = importlib.import_module(f"large_{peer}").learn(case, int(seed))
    print(json.dumps(arrival(policies, Judge(PROBLEMS[case]), float(limit))))


if __name__ == "__main__":
    main(*sys.argv[1:])
