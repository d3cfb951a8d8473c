"""The reservoir under CVaR 0.5 in parallel Numba, by backward passes over the year with span bounds.

More water never costs more, so the worse half of the outcomes is the drier half, and nothing is sorted. The
risk ahead depends only on the water left after a release, so it is found once for all the gates.
"""

from functools import cache

import numpy as np
from numba import njit, prange
from scipy.special import ndtr, ndtri

from avi_numpy import Array

CAPACITY, SPREAD, DISCOUNT, GATES = 100.0, 0.4, 0.99, 10
INFLOW = np.array([4.0, 4, 6, 14, 28, 24, 12, 6, 5, 6, 5, 4])
DEMAND = np.array([18.0, 17, 15, 12, 10, 9, 9, 10, 12, 14, 16, 18])
PRICE = np.array([1.5, 1.5, 1.2, 1, 0.8, 0.8, 0.8, 0.8, 1, 1, 1.2, 1.5])


@njit(fastmath=True, error_model="numpy", inline="always")
def at(value: Array, storage: float) -> float:
    position = min(storage, CAPACITY) * ((len(value) - 1) / CAPACITY)
    cell = min(int(position), len(value) - 2)
    return float(value[cell] + (position - cell) * (value[cell + 1] - value[cell]))


@njit(parallel=True, fastmath=True, error_model="numpy")
def back_up(value: Array, ahead: Array, dry: Array, month: int) -> None:
    """Replace the next month's value by this month's."""
    width = CAPACITY / (len(value) - 1)
    for i in range(len(value)):
        total = 0.0
        for shock in dry:
            total += at(value, i * width + INFLOW[month] * shock)
        ahead[i] = DISCOUNT * total / len(dry)
    for i in prange(len(value)):
        least = 1e300
        for gates in range(GATES + 1):
            released = min(2.0 * gates, i * width)
            short = max(DEMAND[month] - released, 0.0)
            least = min(least, PRICE[month] * short * short + at(ahead, i * width - released))
        value[i] = least


@njit(fastmath=True, error_model="numpy")
def iterate(nodes: int, dry: Array, years: int) -> float:
    value, ahead, before = np.zeros(nodes), np.empty(nodes), np.empty(nodes)
    for _ in range(years):
        before[:] = value
        for month in range(11, -1, -1):
            back_up(value, ahead, dry, month)
    change, yearly = value - before, DISCOUNT**12
    return float(at(value, CAPACITY / 2) + yearly / (1 - yearly) * (change.min() + change.max()) / 2)


@cache
def drier_half(shocks: int) -> Array:
    """Return the mean shock in each of some equally likely slices below the median."""
    return np.asarray(np.diff(ndtr(ndtri(np.linspace(0, 0.5, shocks + 1)) - SPREAD)) * 2 * shocks)


def solve(nodes: int, shocks: int, years: int) -> float:
    """Return the value from half full in the first month."""
    return float(iterate(nodes, drier_half(shocks), years))
