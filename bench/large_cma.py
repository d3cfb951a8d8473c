"""CMA-ES over a clamped linear rule: controls = weights @ (state - start) + offsets."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import cma
import numpy as np
from numba import njit

from avi_numpy import Array
from large_models import PROBLEMS, Policy, Problem, one_period

PERIODS = 2000  # that score a rule in the first search; all the rules of a search share their draws
WEIGHT_SPREAD = 0.3  # at first; a unit of stock is worth about a unit of an order
SETTLED = 1e-3  # a search ends when its scores agree to this share, a tenth of the accuracy wanted


def scorer(problem: Problem) -> Callable[[Array, Array], Array]:
    """Compile the mean cost of each of some rules, along one path that starts again whenever it ends."""
    period, start, size, controls = one_period(problem), problem.start, len(problem.start), len(problem.high)
    horizon = problem.horizon

    @njit(fastmath=True)
    def score(rules: Array, noise: Array) -> Array:
        scores, control = np.empty(len(rules)), np.empty(controls)
        for r in range(len(rules)):
            state, total, episodes, t = start.copy(), 0.0, 0, 0
            while t < len(noise):
                for j in range(controls):
                    wanted = rules[r, j, size]
                    for k in range(size):
                        wanted += rules[r, j, k] * (state[k] - start[k])
                    control[j] = wanted
                cost, ended = period(state, control, noise[t])
                total, t = total + cost, t + 1
                if ended:  # each episode begins at the same draw under every rule
                    episodes += 1
                    t = episodes * horizon
                    for k in range(size):
                        state[k] = start[k]
            scores[r] = total / (episodes if horizon else len(noise))
        return scores

    score(np.zeros((1, controls, size + 1)), problem.draw(np.random.default_rng(0), PERIODS))
    return score


def follow(rule: Array, start: Array, states: Array) -> Array:
    return np.asarray((states - start) @ rule[:, :-1].T + rule[:, -1])


def learn(case: str, seed: int) -> Iterator[Policy]:
    problem = PROBLEMS[case]
    return searches(problem, scorer(problem), seed)


def searches(problem: Problem, score: Callable[[Array, Array], Array], seed: int) -> Iterator[Policy]:
    """Search from the middle of the controls' range, and start again with twice the draws whenever that settles."""
    rng, shape = np.random.default_rng(seed), (len(problem.high), len(problem.start) + 1)
    first, spreads = np.zeros(shape), np.full(shape, WEIGHT_SPREAD)
    first[:, -1], spreads[:, -1] = problem.high / 2, problem.high / 4

    for restart in count():
        noise = problem.draw(rng, PERIODS * 2**restart)
        options = {"CMA_stds": spreads.ravel(), "tolfun": SETTLED * abs(problem.best), "verbose": -9}
        search = cma.CMAEvolutionStrategy(first.ravel(), 1.0, options | {"seed": int(rng.integers(1, 2**31))})
        while not search.stop():
            rules = search.ask()
            search.tell(rules, score(np.reshape(rules, (-1, *shape)), noise).tolist())
            yield partial(follow, np.reshape(search.result.xfavorite, shape), problem.start)
