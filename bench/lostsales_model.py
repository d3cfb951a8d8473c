"""Lost sales with a lead time of 4, as the three peers share it.

A state is (newest order, middle order, oldest order, stock), and a policy lists the states in that order.
"""

from typing import NamedTuple

import numpy as np

from avi_numpy import Array

STOCKS, ORDERS, MEAN_DEMAND, PENALTY, DISCOUNT = 41, 16, 5, 4.0, 0.99
SHAPE = (ORDERS, ORDERS, ORDERS, STOCKS)
STATES = ORDERS**3 * STOCKS


class Schedule(NamedTuple):
    """Modified policy iteration, from a value of 0 and the policy that orders the mean demand."""

    cut: int  # a greater demand moves the stock as this one does
    steps: int  # of evaluation, before each improvement
    rounds: int  # of improvement


def demand(cut: int) -> Array:
    """Return the chances of the demands 0 to cut, of which the last holds the whole tail."""
    chances = np.exp(-MEAN_DEMAND) * np.cumprod(np.r_[1.0, MEAN_DEMAND / np.arange(1, cut + 1)])
    chances[-1] = max(1 - chances[:-1].sum(), 0)
    return np.asarray(chances)


def costs() -> Array:
    """Return the expected cost of a period for each stock."""
    left = np.arange(STOCKS)[:, None] - np.arange(STOCKS + 1)
    return np.asarray(np.maximum(left, -PENALTY * left) @ demand(STOCKS))


def stock_moves(cut: int) -> Array:
    """Return the chance of each next stock, in a row for each oldest order and stock."""
    oldest, stock, sold = np.ogrid[:ORDERS, :STOCKS, : cut + 1]
    moves = np.zeros((ORDERS, STOCKS, STOCKS))
    np.add.at(moves, (oldest, stock, np.minimum(np.maximum(stock - sold, 0) + oldest, STOCKS - 1)), demand(cut))
    return moves.reshape(-1, STOCKS)
