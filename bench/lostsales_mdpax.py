"""Lost sales in mdpax, on the CPU."""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from mdpax.core.problem import Problem
from mdpax.solvers.policy_iteration import PolicyIteration

from avi_numpy import Array
from lostsales_model import DISCOUNT, MEAN_DEMAND, ORDERS, STATES, STOCKS, Schedule, costs, demand

BATCH = STATES // 16  # which needs no padding; larger and smaller batches were slower
UNAIDED = Schedule(cut=3 * MEAN_DEMAND, steps=10, rounds=1000)  # as a user who lacks the answer might choose


class LostSales(Problem):
    """The random event is the demand."""

    name = "lost sales"

    def __init__(self, cut: int, lead: int) -> None:
        self.shape = (ORDERS,) * (lead - 1) + (STOCKS,)
        self.chances, self.rewards = jnp.array(demand(cut)), jnp.array(-costs())
        super().__init__()

    def _construct_state_space(self) -> jax.Array:
        return jnp.array(np.indices(self.shape, dtype=np.int32).reshape(len(self.shape), -1).T)

    def _construct_action_space(self) -> jax.Array:
        return jnp.arange(ORDERS)

    def _construct_random_event_space(self) -> jax.Array:
        return jnp.arange(len(self.chances))

    def state_to_index(self, state: jax.Array) -> jax.Array:
        index = state[0]
        for i in range(1, len(self.shape)):
            index = index * self.shape[i] + state[i]
        return index.astype(jnp.uint32)  # which spares JAX its test for a negative index

    def random_event_probability(self, state: jax.Array, action: jax.Array, event: jax.Array) -> jax.Array:
        return self.chances[event[0]]

    def transition(self, state: jax.Array, action: jax.Array, event: jax.Array) -> tuple[tuple, jax.Array]:
        """The next state goes only to state_to_index, so it need not be stacked into an array."""
        stock = jnp.minimum(jnp.maximum(state[-1] - event[0], 0) + state[-2], STOCKS - 1)
        return (action[0], *state[:-2], stock), self.rewards[state[-1]]


class FromMeanDemand(LostSales):
    """Policy iteration starts from the policy that orders the mean demand."""

    def initial_policy(self, state: jax.Array) -> jax.Array:
        return jnp.array([MEAN_DEMAND])


class Solver(PolicyIteration):
    """Policy iteration that can use several devices."""

    def _unbatch_results(self, results: jax.Array) -> np.ndarray:
        """Join the devices' parts. This JAX refuses to pass them to the next step while they are apart."""
        return np.asarray(results).reshape(-1, *results.shape[3:])[: self.problem.n_states]


@cache
def compiled(cut: int, loss: float = 1e-3) -> tuple[Solver, jax.Array]:
    """Return a solver and its first policy. It is kept, since a new one would compile again."""
    problem = FromMeanDemand(cut, lead=4)
    solver = Solver(problem, gamma=DISCOUNT, epsilon=loss, max_batch_size=BATCH, jax_double_precision=False, verbose=0)
    return solver, solver.policy


def solve(schedule: Schedule, loss: float = 1e-3) -> Array:
    """Return the order in each state. An evaluation ends early once it is within the loss."""
    solver, first = compiled(schedule.cut, loss)
    solver.values, solver.policy, solver.iteration = jnp.zeros(STATES), first, 0
    solver.config.max_eval_iter = schedule.steps
    return np.asarray(solver.solve(max_iterations=schedule.rounds).policy).ravel()


def solve_unaided(loss: float) -> Array:
    """Return the orders as a user who lacks the answer would get them: the library stops when no order changes."""
    return solve(UNAIDED, loss)
