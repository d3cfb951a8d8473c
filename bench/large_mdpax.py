"""Lost sales at lead 5 by mdpax, which is given the law and stops by itself, once no order changes.

Its policy iteration was twice as fast as its value iteration at lead 4.
"""

from collections.abc import Iterator

import numpy as np

from avi_numpy import Array
from large_models import PROBLEMS, WITHIN, Policy
from lostsales_mdpax import BATCH, UNAIDED, LostSales, Solver
from lostsales_model import DISCOUNT


def learn(case: str, seed: int) -> Iterator[Policy]:
    model = LostSales(UNAIDED.cut, lead=len(PROBLEMS[case].start))
    solver = Solver(
        model,
        gamma=DISCOUNT,
        epsilon=WITHIN * PROBLEMS[case].best,
        max_eval_iter=UNAIDED.steps,
        max_batch_size=BATCH,
        jax_double_precision=False,
        verbose=0,
    )
    values, policy = solver.values, solver.policy  # the library's own start
    solver.solve(max_iterations=1)  # which compiles
    solver.values, solver.policy, solver.iteration = values, policy, 0

    def solutions() -> Iterator[Policy]:
        orders = np.asarray(solver.solve(max_iterations=UNAIDED.rounds).policy).reshape(model.shape)

        def follow(states: Array) -> Array:
            return np.asarray(orders[tuple(states.astype(int).T[::-1])])  # its states end with the stock

        yield follow

    return solutions()
