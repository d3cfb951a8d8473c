"""Approximate value iteration on the maintenance problem, in NumPy."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

DISCOUNT, LIMIT, REPAIR, BROKEN, MEAN_WEAR = 0.6, 30.0, 30.0, 120.0, 2.0
ITERATIONS = 30
WEARS = np.arange(0.0, 31.0, 5.0)  # where the answers are compared
BLOCK = 1 << 15  # draws in one array: small enough to stay in the cache


def tail_mean(values: Array, mass: float) -> Array:
    """Return the CVaR of each row, whose tail must be a whole number of draws."""
    cut = values.shape[-1] - round(mass * values.shape[-1])
    values.partition(cut, axis=-1)
    return np.asarray(values[..., cut:].mean(axis=-1))


def worn(rng: np.random.Generator, start: Array, draws: int) -> Array:
    """Draw the next wear from each start."""
    wear = rng.standard_exponential((len(start), draws))
    wear *= MEAN_WEAR
    wear += start[:, None]
    if wear.max() > LIMIT:
        wear -= LIMIT * (wear > LIMIT)
    return wear


def quartic(coefficients: Array, wear: Array) -> Array:
    """Return the fitted value, by Horner's rule in place."""
    value = wear * coefficients[0]
    for c in coefficients[1:-1]:
        value += c
        value *= wear
    value += coefficients[-1]
    return np.asarray(np.clip(value, 0.0, BROKEN / (1 - DISCOUNT), out=value))


def paper(seed: int, states: int, draws: int) -> Array:
    """Run the paper's set-up under CVaR 0.5, and return the values at WEARS."""
    rng = np.random.Generator(np.random.SFC64(seed))
    coefficients = np.zeros(5)
    rows = max(1, BLOCK // draws)
    for _ in range(ITERATIONS):
        wear = np.where(rng.random(states) < 0.05, LIMIT, rng.random(states) * LIMIT)
        broken = quartic(coefficients, np.array([LIMIT]))[0]
        targets = np.full(states, BROKEN + DISCOUNT * broken)
        working = np.flatnonzero(wear < LIMIT)
        for first in range(0, len(working), rows):
            index = working[first : first + rows]
            now = wear[index]
            kept = worn(rng, now, draws)
            breaks = rng.random(kept.shape, dtype=np.float32) < 0.2
            np.maximum(kept, breaks * LIMIT, out=kept)
            keep = tail_mean(quartic(coefficients, kept), 0.5)
            repair = tail_mean(quartic(coefficients, worn(rng, 0 * now, draws)), 0.5)
            targets[index] = np.minimum(4 * now + DISCOUNT * keep, REPAIR + DISCOUNT * repair)
        coefficients = np.polyfit(wear, targets, 4)
    return quartic(coefficients, WEARS)


def boundary(seed: int, draws: int, iterations: int) -> float:
    """Find the boundary at q = 0.02 under CVaR 0.5, from independent draws.

    The value is linear between 257 nodes, and a broken machine's is exact.
    """
    rng = np.random.Generator(np.random.SFC64(seed))
    nodes = np.linspace(0.0, LIMIT, 257)
    value, keep, repair = np.zeros(257), np.zeros(257), np.zeros(257)

    def ahead(start: Array, chance: float) -> float:
        at = worn(rng, start, draws)[0]
        at *= 256 / LIMIT
        cell = at.astype(np.intp)
        at *= slope.take(cell, mode="clip")
        at += level.take(cell, mode="clip")
        at[: rng.binomial(draws, chance)] = BROKEN / (1 - DISCOUNT)
        return DISCOUNT * float(tail_mean(at, 0.5))

    for _ in range(iterations):
        slope = np.diff(value)
        level = value[:-1] - slope * np.arange(256)
        for i in range(257):
            keep[i] = 4 * nodes[i] + ahead(nodes[i : i + 1], 0.02)
            repair[i] = REPAIR + ahead(nodes[:1], 0.0)
        value = np.minimum(keep, repair)
    gap = keep - repair
    first = int(np.argmax(gap >= 0))
    return float(np.interp(0.0, gap[first - 1 : first + 1], nodes[first - 1 : first + 1]))
