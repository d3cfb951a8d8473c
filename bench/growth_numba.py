"""Optimal growth in parallel Numba, by modified policy iteration with span bounds.

The nodes are geometric, and the value is linear in output between them. Linear in its logarithm would be the
closed form itself, which no solver is given.
"""

from functools import cache

import numpy as np
from numba import njit, prange

from avi_numpy import Array

SHARE, DISCOUNT, SPREAD, LEAST, TOP = 0.4, 0.96, 0.1, 1e-5, 4.0
GOLDEN = (5**0.5 - 1) / 2


@njit(fastmath=True, error_model="numpy", inline="always")
def locate(grid: Array, output: float, log_output: float) -> tuple[int, float]:
    """Return the cell of an output, and how far along the cell it lies."""
    cell = min(max(int((log_output - np.log(LEAST)) / np.log(TOP / LEAST) * (len(grid) - 1)), 0), len(grid) - 2)
    return cell, min(max((output - grid[cell]) / (grid[cell + 1] - grid[cell]), 0.0), 1.0)


@njit(fastmath=True, error_model="numpy", inline="always")
def risk(grid: Array, value: Array, rule: Array, output: float, saving: float) -> float:
    """Return the cost of a saving rate, and the value after it."""
    log_grown = SHARE * np.log(saving * output)
    grown, ahead = np.exp(log_grown), 0.0
    for k in range(len(rule)):
        cell, along = locate(grid, grown * rule[k, 1], log_grown + rule[k, 0])
        ahead += rule[k, 2] * (value[cell] + along * (value[cell + 1] - value[cell]))
    return float(DISCOUNT * ahead - np.log((1 - saving) * output))


@njit(fastmath=True, error_model="numpy", inline="always")
def search(grid: Array, value: Array, rule: Array, output: float, probes: int) -> tuple[float, float]:
    """Return the best saving rate and its value, by golden section."""
    far, near, best = 1.0, 0.0, 1 - GOLDEN
    least = risk(grid, value, rule, output, best)
    for _ in range(probes - 1):
        probe = near + far - best
        tried = risk(grid, value, rule, output, probe)
        if tried < least:
            near, best, least = best, probe, tried
        else:
            far, near = near, probe
    return best, least


@njit(parallel=True, fastmath=True, error_model="numpy")
def improve(grid: Array, value: Array, rule: Array, probes: int, saving: Array, backed: Array) -> None:
    for i in prange(len(grid)):
        saving[i], backed[i] = search(grid, value, rule, grid[i], probes)


@njit(fastmath=True, error_model="numpy")
def evaluate(grid: Array, value: Array, rule: Array, saving: Array, steps: int) -> Array:
    """Take steps under one policy, whose transitions are found once."""
    cells, alongs = np.empty((len(grid), len(rule)), np.int64), np.empty((len(grid), len(rule)))
    cost = -np.log((1 - saving) * grid)
    for i in range(len(grid)):
        log_grown = SHARE * np.log(saving[i] * grid[i])
        grown = np.exp(log_grown)
        for k in range(len(rule)):
            cells[i, k], alongs[i, k] = locate(grid, grown * rule[k, 1], log_grown + rule[k, 0])
    for _ in range(steps):
        before, value = value, cost.copy()
        for i in range(len(grid)):
            for k in range(len(rule)):
                low, high = before[cells[i, k]], before[cells[i, k] + 1]
                value[i] += DISCOUNT * rule[k, 2] * (low + alongs[i, k] * (high - low))
    return value


@njit(fastmath=True, error_model="numpy")
def iterate(nodes: int, rule: Array, probes: int, rounds: int, steps: int) -> float:
    grid = np.exp(np.linspace(np.log(LEAST), np.log(TOP), nodes))
    saving, value, backed = np.full(nodes, 0.5), np.zeros(nodes), np.zeros(nodes)
    for _ in range(rounds):
        value = evaluate(grid, backed, rule, saving, steps)
        improve(grid, value, rule, probes, saving, backed)
    change = backed - value
    cell, along = locate(grid, 1.0, 0.0)
    start = backed[cell] + along * (backed[cell + 1] - backed[cell])
    return float(start + DISCOUNT / (1 - DISCOUNT) * (change.min() + change.max()) / 2)


@cache
def hermite(shocks: int) -> Array:
    """Return a row for each Gauss-Hermite point: the shock's logarithm, the shock, and its weight."""
    points, weights = np.polynomial.hermite_e.hermegauss(shocks)
    return np.column_stack([SPREAD * points, np.exp(SPREAD * points), weights / weights.sum()])


def solve(nodes: int, shocks: int, probes: int, rounds: int, steps: int) -> float:
    """Return the value from an output of 1."""
    return float(iterate(nodes, hermite(shocks), probes, rounds, steps))
