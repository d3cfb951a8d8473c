"""Lost sales in QuantEcon, as a sparse matrix with a row for each state and order."""

import numpy as np
import quantecon
import scipy.sparse

from avi_numpy import Array
from lostsales_model import DISCOUNT, MEAN_DEMAND, ORDERS, STATES, STOCKS, Schedule, costs, stock_moves


def build(cut: int) -> quantecon.markov.DiscreteDP:
    """Build the rows of one pair of newest orders, and shift them for the other pairs."""
    pairs = ORDERS**2
    block = scipy.sparse.csr_matrix(np.repeat(stock_moves(cut), ORDERS, axis=0))
    lengths = np.diff(block.indptr)
    order = np.repeat(np.arange(len(lengths), dtype=np.int32) % ORDERS, lengths)
    shifts = np.arange(pairs, dtype=np.int32)[:, None]
    columns = (block.indices + order * (pairs * STOCKS)) + shifts * STOCKS
    starts = np.append(block.indptr[:-1] + shifts * block.nnz, np.int32(pairs * block.nnz))
    matrix = scipy.sparse.csr_matrix((np.tile(block.data, pairs), columns.ravel(), starts), (STATES * ORDERS, STATES))
    rewards = np.tile(np.repeat(-costs(), ORDERS), STATES // STOCKS)
    states, orders = np.repeat(np.arange(STATES), ORDERS), np.tile(np.arange(ORDERS), STATES)
    return quantecon.markov.DiscreteDP(rewards, matrix, DISCOUNT, states, orders)


def iterate(problem: quantecon.markov.DiscreteDP, schedule: Schedule) -> Array:
    """Return the order in each state. The library's own loop would go on after the last improvement."""
    value, policy = np.zeros(STATES), np.full(STATES, MEAN_DEMAND)
    for done in range(schedule.rounds):
        steps = schedule.steps - (done > 0)  # an improvement is also the first step
        if steps:
            problem.operator_iteration(problem.T_sigma(policy), value, steps)
        value = problem.bellman_operator(value, sigma=policy)
    return np.asarray(policy)


def solve(schedule: Schedule) -> Array:
    return iterate(build(schedule.cut), schedule)


def solve_unaided(loss: float) -> Array:
    """Return the orders as a user who lacks the answer would get them: the library stops by its own bound."""
    result = build(3 * MEAN_DEMAND).solve("modified_policy_iteration", epsilon=loss, v_init=np.zeros(STATES))
    return np.asarray(result.sigma)
