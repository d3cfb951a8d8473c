"""The paper's set-up in parallel Numba, with the model compiled into the loop."""

import numpy as np
from numba import njit, prange

from avi_numpy import BROKEN, DISCOUNT, ITERATIONS, LIMIT, MEAN_WEAR, REPAIR, WEARS, Array, quartic


@njit(fastmath=True, error_model="numpy")
def uniforms(key: np.uint64, out: Array) -> None:
    """Fill out from SplitMix64, which vectorises where NumPy's generators do not."""
    for j in range(len(out)):
        z = key + np.uint64(j) * np.uint64(0x9E3779B97F4A7C15)
        z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        out[j] = (np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@njit(fastmath=True, error_model="numpy")
def upper_half(values: Array, spare: Array) -> float:
    """Return the mean of the upper half, by a selection without branches."""
    n, half = len(values), len(values) // 2
    wanted, total = half, 0.0
    while True:
        a, b, c = values[0], values[n // 2], values[n - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        less, more = 0, 0
        for j in range(n):
            v = values[j]
            values[np.uint64(less)], spare[np.uint64(more)] = v, v
            less += v < pivot
            more += v > pivot
        if more > wanted:
            values, spare, n = spare, values, more
            continue
        tied = min(n - less, wanted) - more
        total += spare[:more].sum() + tied * pivot
        wanted, n = wanted - more - tied, less
        if wanted == 0:
            return float(total / half)


@njit(parallel=True, fastmath=True, error_model="numpy")
def sweep(wear: Array, keys: np.ndarray, c: Array, broken: float, draws: int) -> Array:
    """Back up every sampled state."""
    targets = np.empty(len(wear))
    c0, c1, c2, c3, c4 = c[0], c[1], c[2], c[3], c[4]
    for i in prange(len(wear)):
        targets[i] = BROKEN + DISCOUNT * broken
        if wear[i] == LIMIT:
            continue
        values, spare, best = np.empty(draws), np.empty(draws), 1e300
        for action in range(2):
            start, chance, cost = (wear[i], 0.2, 4 * wear[i]) if action == 0 else (0.0, 0.0, REPAIR)
            uniforms(keys[i, action], values)
            if action == 0:
                uniforms(keys[i, 2], spare)
            for j in range(draws):
                values[j] = np.log(values[j])
            for j in range(draws):
                x = start - MEAN_WEAR * values[j]
                x = x - LIMIT if x > LIMIT else x
                x = LIMIT if action == 0 and spare[j] < chance else x
                values[j] = min(max((((c0 * x + c1) * x + c2) * x + c3) * x + c4, 0.0), 300.0)
            best = min(best, cost + DISCOUNT * upper_half(values, spare))
        targets[i] = best
    return targets


def paper(seed: int, states: int, draws: int) -> Array:
    """Run the paper's set-up under CVaR 0.5, and return the values at WEARS."""
    rng = np.random.default_rng(seed)
    coefficients = np.zeros(5)
    for _ in range(ITERATIONS):
        wear = np.where(rng.random(states) < 0.05, LIMIT, rng.random(states) * LIMIT)
        keys = rng.integers(2**64, size=(states, 3), dtype=np.uint64)
        broken = quartic(coefficients, np.array([LIMIT]))[0]
        coefficients = np.polyfit(wear, sweep(wear, keys, coefficients, broken, draws), 4)
    return quartic(coefficients, WEARS)
