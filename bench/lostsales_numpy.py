"""Lost sales in NumPy, written for this one problem: only the stock is random, so a backup is a matrix product."""

import numpy as np

from avi_numpy import Array
from lostsales_model import DISCOUNT, MEAN_DEMAND, ORDERS, STOCKS, costs, stock_moves


def solve(steps: int, rounds: int) -> Array:
    """Return the order in each state, after steps of ordering the mean demand and rounds of value iteration.

    A policy whose orders vary is no cheaper to evaluate than to improve. Single precision is enough.
    """
    moves = np.ascontiguousarray(DISCOUNT * stock_moves(STOCKS).T, dtype=np.float32)
    moves[moves < 1e-12] = 0  # or products turn subnormal, and slow
    cost = np.tile(costs(), ORDERS).astype(np.float32)
    # A row is the two newest orders, and a column is the oldest order and the stock.
    value = np.zeros((ORDERS**2, ORDERS * STOCKS), dtype=np.float32)
    for _ in range(steps):
        value = value.reshape(ORDERS, -1, STOCKS)[MEAN_DEMAND] @ moves + cost
    policy = np.zeros(value.shape, dtype=np.uint8)
    for done in range(1, rounds + 1):
        ahead = value.reshape(ORDERS, -1, STOCKS)
        value = ahead[0] @ moves
        for order in range(1, ORDERS):
            other = ahead[order] @ moves
            if done == rounds:
                np.maximum(policy, (other < value) * np.uint8(order), out=policy)
            np.minimum(value, other, out=value)
        value += cost
    return np.asarray(policy.ravel())
