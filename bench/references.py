"""The true answers of the textbook cases. They share no code with the peers or with riskavi."""

import math
from collections.abc import Callable

import numpy as np
import scipy.sparse
import scipy.stats

from avi_numpy import Array


def bracket(step: Callable[[Array], Array], size: int, start: int, discount: float, limit: float = math.inf) -> float:
    """Return a fixed point's value at start, once span bounds hold it to 1e-6 of itself or show it above limit."""
    value = np.zeros(size)
    while True:
        before, value = value, step(value)
        change = (value - before) * (discount / (1 - discount))
        low, high = value[start] + change.min(), value[start] + change.max()
        if high - low <= 1e-6 * abs(high) or low > limit:
            return float(low + high) / 2


def lost_sales_period() -> tuple[Array, Array]:
    """Return the expected cost of each stock, and the chance of each leftover from it."""
    stock, demand = np.ogrid[:41, :100]
    law = scipy.stats.poisson(5)
    cost = (np.maximum(stock - demand, 4 * (demand - stock)) * law.pmf(demand)).sum(axis=1)
    leftover = law.pmf(stock - np.arange(41))
    leftover[:, 0] = law.sf(np.arange(41) - 1)
    return cost, leftover


def lost_sales_optimum(lead: int = 4) -> float:
    """Return the least cost of lost sales at a lead time, by value iteration on every state."""
    cost, leftover = lost_sales_period()
    waiting = 16 ** (lead - 2)  # the orders that are on their way, but for the oldest

    def step(value: Array) -> Array:
        ahead, backed = value.reshape(-1, 41), np.empty((waiting, 16, 41))
        for oldest in range(16):
            arrived = ahead[:, np.minimum(np.arange(41) + oldest, 40)]
            backed[:, oldest] = cost + 0.99 * (arrived @ leftover.T).reshape(16, waiting, 41).min(axis=0)
        return backed.ravel()

    return bracket(step, waiting * 16 * 41, 0, 0.99)


def lost_sales_cost(policy: Array, limit: float = math.inf) -> float:
    """Return the cost of a policy, on the states that it reaches. A cost above limit may be rough.

    The policy has an order for each (newest order, middle order, oldest order, stock), or -1 if it has none.
    """
    cost, leftover = lost_sales_period()
    orders = policy.astype(np.int32)

    def successors(states: np.ndarray) -> np.ndarray:
        if orders[states].min() < 0 or orders[states].max() > 15:
            raise ValueError("the policy has no order for a state that it reaches")
        waiting, oldest, stock = (part[:, None] for part in np.unravel_index(states, (256, 16, 41)))
        left = np.minimum(np.arange(41), stock)
        return np.asarray((orders[states, None] * 256 + waiting) * 41 + np.minimum(left + oldest, 40))

    reached, new = np.zeros(len(orders), dtype=bool), np.array([0])
    while len(new):
        reached[new] = True
        found = successors(new)
        new = np.unique(found[~reached[found]])
    states = np.flatnonzero(reached)
    columns = (np.cumsum(reached) - 1)[successors(states)]
    starts = np.arange(len(states) + 1) * 41
    chain = scipy.sparse.csr_matrix((leftover[states % 41].ravel(), columns.ravel(), starts), (len(states),) * 2)
    chain.eliminate_zeros()
    paid = cost[states % 41]
    return bracket(lambda value: paid + 0.99 * (chain @ value), len(states), 0, 0.99, limit)


def growth_value() -> float:
    """Return the closed form of Brock and Mirman, from an output of 1."""
    saving = 0.4 * 0.96
    return -(math.log(1 - saving) + saving / (1 - saving) * math.log(saving)) / (1 - 0.96)


def reservoir_value(level: float) -> float:
    """Return the reservoir's nested CVaR, on 1,001 nodes and 400 quantiles of the inflow, by sorting."""
    inflows = [4, 4, 6, 14, 28, 24, 12, 6, 5, 6, 5, 4]
    demands = [18, 17, 15, 12, 10, 9, 9, 10, 12, 14, 16, 18]
    prices = [1.5, 1.5, 1.2, 1, 0.8, 0.8, 0.8, 0.8, 1, 1, 1.2, 1.5]
    storage = np.linspace(0, 100, 1001)
    shocks = scipy.stats.lognorm(0.4, scale=math.exp(-0.08)).ppf((np.arange(400) + 0.5) / 400)
    released = np.minimum(np.arange(0, 21, 2), storage[:, None])

    def year(value: Array) -> Array:
        for month in reversed(range(12)):
            outcomes = np.sort(np.interp(storage[:, None] + inflows[month] * shocks, storage, value))
            ahead = outcomes[:, round(400 * level) :].mean(axis=1)
            cost = prices[month] * np.maximum(demands[month] - released, 0) ** 2
            value = (cost + 0.99 * np.interp(storage[:, None] - released, storage, ahead)).min(axis=1)
        return value

    return bracket(year, len(storage), 500, 0.99**12)
