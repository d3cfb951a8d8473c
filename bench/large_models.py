"""The problems beyond a grid, as compiled simulators. ours/ has the same ones in Go."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit

from avi_numpy import Array

Policy = Callable[[Array], Array]  # takes a state in each row, and gives the controls for each
Move = Callable[[Array, Array, Array], tuple[float, bool]]
Step = Callable[[Array, Array, Array], tuple[Array, np.ndarray]]

WITHIN = 0.01  # a policy passes if its cost is above the best by no more than this share
STRIKE, DATES, RATE, DIVIDEND, VOLATILITY, YEARS_APART = 100.0, 9, 0.05, 0.10, 0.2, 1 / 3


class Problem(NamedTuple):
    """A cost to minimise: the total if there is a horizon, and otherwise the average of a period."""

    best: float
    start: Array
    high: Array  # the controls run from 0 to these
    whole: bool  # whether the controls are whole numbers
    draw: Callable[[np.random.Generator, int], Array]  # gives the noise of that many periods, one in each row
    move: Move  # changes a state in place, given the controls and the noise; returns the cost, and whether it ended
    horizon: int = 0
    discount: float = 1.0


@njit(inline="always")
def advance(state: Array, order: float) -> float:
    """Move each order up a place behind the stock, put the new one last, and return the one that arrives."""
    arriving = state[1]
    for i in range(1, len(state) - 1):
        state[i] = state[i + 1]
    state[-1] = order
    return float(arriving)


@njit(inline="always")
def lost_sales(state: Array, control: Array, noise: Array) -> tuple[float, bool]:
    net = state[0] - noise[0]
    state[0] = min(max(net, 0.0) + advance(state, control[0]), 40.0)
    return max(net, -4 * net), False


@njit(inline="always")
def dual_sourcing(state: Array, control: Array, noise: Array) -> tuple[float, bool]:
    regular, express = control[0], control[1]
    net = state[0] + express - noise[0]
    state[0] = min(max(net + advance(state, regular), -10.0), 20.0)
    return 10 * express + max(5 * net, -495 * net), False


@njit(inline="always")
def serial_warehouses(state: Array, control: Array, noise: Array) -> tuple[float, bool]:
    """A shipment that asks for more than its source holds takes all of that."""
    to_shop, to_depot = min(control[0], state[1]), min(control[1], state[2])
    shop = state[0] + to_shop - noise[0]
    depot = state[1] - to_shop + to_depot
    plant = state[2] - to_depot + state[3]
    state[0], state[1], state[2], state[3] = min(max(shop, -40.0), 40.0), min(depot, 40.0), min(plant, 40.0), control[2]
    return max(7 * shop, -37.12 * shop) + 4 * depot + 2 * plant, False


@njit(inline="always")
def max_call(state: Array, control: Array, noise: Array) -> tuple[float, bool]:
    """The state is the prices and then the date. A control of 1 exercises, as the last date does by itself."""
    if control[0] == 0:
        for i in range(len(noise)):
            state[i] *= noise[i]
        state[-1] += 1
        if state[-1] < DATES:
            return 0.0, False
    return -math.exp(-RATE * YEARS_APART * state[-1]) * max(state[:-1].max() - STRIKE, 0.0), True


def poisson_demand(rng: np.random.Generator, count: int) -> Array:
    return rng.poisson(5, (count, 1)).astype(float)


def uniform_demand(rng: np.random.Generator, count: int) -> Array:
    return rng.integers(5, size=(count, 1)).astype(float)


def normal_demand(rng: np.random.Generator, count: int) -> Array:
    return np.maximum(rng.normal(5, 1, (count, 1)), 0)


def price_factors(rng: np.random.Generator, count: int) -> Array:
    drift = (RATE - DIVIDEND - VOLATILITY**2 / 2) * YEARS_APART
    return rng.lognormal(drift, VOLATILITY * math.sqrt(YEARS_APART), (count, 5))


PROBLEMS = {
    # The best is references.lost_sales_optimum(5). After 1,000 periods the discount is 4e-5.
    "lostsales-5": Problem(552.966, np.zeros(5), np.array([15.0]), True, poisson_demand, lost_sales, 1000, 0.99),
    # These two are by relative value iteration.
    "lostsales-6": Problem(4.8726, np.zeros(6), np.array([15.0]), True, poisson_demand, lost_sales),
    "dual-7": Problem(20.9098, np.zeros(7), np.array([4.0, 8.0]), True, uniform_demand, dual_sourcing),
    # By the recursion of Clark and Scarf.
    "serial-3": Problem(47.6602, np.full(4, 5.0), np.full(3, 20.0), False, normal_demand, serial_warehouses),
    # The middle of the interval of Becker, Cheridito and Jentzen (2019). The move discounts its own payoff.
    "maxcall-5": Problem(-26.156, np.r_[np.full(5, 100.0), 0], np.ones(1), True, price_factors, max_call, DATES),
}


def one_period(problem: Problem) -> Move:
    """Return a move that first holds the controls to their range, and rounds them if they are whole."""
    move, high, whole = problem.move, problem.high, problem.whole

    @njit(inline="always")
    def period(state: Array, control: Array, noise: Array) -> tuple[float, bool]:
        for j in range(len(high)):
            held = min(max(control[j], 0.0), high[j])
            control[j] = np.rint(held) if whole else held
        return move(state, control, noise)

    return period


def many_paths(problem: Problem) -> Step:
    """Compile one period of many paths, which have a row each. A path that ends goes back to the start."""
    period, start = one_period(problem), problem.start

    @njit
    def step(states: Array, controls: Array, noise: Array) -> tuple[Array, np.ndarray]:
        costs, ended = np.empty(len(states)), np.empty(len(states), dtype=np.bool_)
        for i in range(len(states)):
            costs[i], ended[i] = period(states[i], controls[i], noise[i])
            if ended[i]:
                for k in range(len(start)):
                    states[i, k] = start[k]
        return costs, ended

    step(np.array([start]), np.zeros((1, len(problem.high))), problem.draw(np.random.default_rng(0), 1))
    return step
