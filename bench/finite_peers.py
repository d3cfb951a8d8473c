"""A random finite model, and the peers that solve it."""

import time
from pathlib import Path

import mdpsolver
import numpy as np
import quantecon
import scipy.sparse

from avi_numpy import Array
from timing import Run, Timed, timed

STATES, ACTIONS, SUCCESSORS, DISCOUNT, TOLERANCE = 100_000, 5, 20, 0.95, 1e-6


class Model:
    """Each pair of a state and an action has a cost and distinct successors."""

    def __init__(self) -> None:
        rng = np.random.default_rng(1)
        shape = (STATES * ACTIONS, SUCCESSORS)
        spread = np.sort(rng.integers(STATES - SUCCESSORS + 1, size=shape), axis=1)
        self.next = spread + np.arange(SUCCESSORS)
        self.chance = rng.random(shape)
        self.chance /= self.chance.sum(axis=1, keepdims=True)
        self.cost = rng.random(shape[0])

    def save(self, path: Path) -> None:
        """Write the model for the Go side."""
        np.concatenate([self.next.ravel(), self.chance.ravel(), self.cost]).tofile(path)

    def error(self, values: Array, mass: float) -> float:
        """Bound the error of values under CVaR with a tail mass, from the definition."""
        order = np.argsort(-values[self.next], axis=1)
        outcomes = values[np.take_along_axis(self.next, order, axis=1)]
        reached = np.minimum(np.take_along_axis(self.chance, order, axis=1).cumsum(axis=1), mass)
        risk = (outcomes * np.diff(reached, axis=1, prepend=0.0)).sum(axis=1) / mass
        step = (self.cost + DISCOUNT * risk).reshape(STATES, ACTIONS).min(axis=1)
        return float(np.abs(step - values).max() / (1 - DISCOUNT))

    def quantecon(self) -> dict[str, Timed]:
        """Return QuantEcon's methods. Its policy iteration factorises, and is far slower."""
        starts = np.arange(0, self.next.size + 1, SUCCESSORS, dtype=np.int32)
        matrix = scipy.sparse.csr_matrix((self.chance.ravel(), self.next.ravel().astype(np.int32), starts))
        pairs = np.arange(STATES * ACTIONS)
        problem = quantecon.markov.DiscreteDP(-self.cost, matrix, DISCOUNT, pairs // ACTIONS, pairs % ACTIONS)

        def method(steps: int) -> Timed:
            return timed(lambda _: -problem.solve("mpi", epsilon=2 * TOLERANCE, k=steps).v)

        return {f"modified policy iteration, k = {k}": method(k) for k in (0, 1, 2, 3, 5, 10, 20)}

    def mdpsolver(self) -> dict[str, Timed]:
        """Return MDPSolver's methods, timed by its own clock, which leaves out loading."""
        shape = (STATES, ACTIONS, SUCCESSORS)
        rewards = (-self.cost).reshape(shape[:2]).tolist()
        chances, columns = self.chance.reshape(shape).tolist(), self.next.reshape(shape).tolist()

        def method(algorithm: str, steps: int) -> Timed:
            def run(_: int) -> Run:
                problem = mdpsolver.model()  # a used one would start from its last answer
                problem.mdp(discount=DISCOUNT, rewards=rewards, tranMatProbs=chances, tranMatColumns=columns)
                start = time.process_time()
                problem.solve(algorithm=algorithm, tolerance=TOLERANCE, parIterLim=steps)
                cpu = time.process_time() - start
                return Run(problem.getRuntime() / 1000, cpu, -np.array(problem.getValueVector()))

            return run

        choices = [("vi", 100), ("pi", 100), ("mpi", 3), ("mpi", 10), ("mpi", 100)]
        return {f"{name}, at most {steps} steps": method(name, steps) for name, steps in choices}
