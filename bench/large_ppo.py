"""Proximal policy optimisation from stable-baselines3, on a compiled simulator that steps all its paths in one call."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecEnv, VecNormalize

from avi_numpy import Array
from large_models import PROBLEMS, Policy, Problem, many_paths

# Many paths and large batches spread the cost of PyTorch's calls, which dominates with small networks.
PATHS = 256
SETTINGS: dict[str, Any] = {"n_steps": 32, "batch_size": 512, "n_epochs": 4, "gae_lambda": 0.9}
NETWORKS = {"net_arch": [64, 64], "activation_fn": torch.nn.ReLU, "log_std_init": -0.7}
CATEGORICAL_RATE, GAUSSIAN_RATE = 1e-3, 3e-4  # of learning; a Gaussian policy was unstable at the higher one
DISCOUNT = 0.97  # which stands in for an average, since PPO has none


class Paths(VecEnv):
    """Whole controls are categorical, which learns faster than rounding. Real ones have -1 and 1 for their limits."""

    render_mode = None

    def __init__(self, problem: Problem, seed: int) -> None:
        self.problem, self.move, self.rng = problem, many_paths(problem), np.random.default_rng(seed)
        self.infos: list[dict[str, object]] = [{} for _ in range(PATHS)]
        actions = spaces.MultiDiscrete(problem.high + 1) if problem.whole else spaces.Box(-1, 1, problem.high.shape)
        super().__init__(PATHS, spaces.Box(-np.inf, np.inf, problem.start.shape), actions)

    def controls(self, actions: Array) -> Array:
        return actions.astype(float) if self.problem.whole else (actions + 1) * self.problem.high / 2

    def reset(self) -> Array:
        self.states = np.tile(self.problem.start, (PATHS, 1))
        return self.states.copy()

    def step_async(self, actions: Array) -> None:
        self.actions = actions

    def step_wait(self) -> tuple[Array, Array, np.ndarray, list[dict[str, object]]]:
        costs, ended = self.move(self.states, self.controls(self.actions), self.problem.draw(self.rng, PATHS))
        return self.states.copy(), -costs, ended, self.infos

    def get_attr(self, name: str, indices: object = None) -> list[object]:
        return [getattr(self, name)] * PATHS

    def env_is_wrapped(self, wrapper: type, indices: object = None) -> list[bool]:
        return [False] * PATHS

    def set_attr(self, *_: object) -> None:
        raise NotImplementedError("the paths are not separate environments")

    env_method = set_attr

    def close(self) -> None:
        """There is nothing to release."""


def learn(case: str, seed: int) -> Iterator[Policy]:
    problem = PROBLEMS[case]
    paths, discount = Paths(problem, seed), problem.discount if problem.horizon else DISCOUNT
    scaled = VecNormalize(paths, gamma=discount)
    rate = CATEGORICAL_RATE if problem.whole else GAUSSIAN_RATE
    agent = PPO("MlpPolicy", scaled, rate, gamma=discount, policy_kwargs=NETWORKS, seed=seed, device="cpu", **SETTINGS)
    agent.set_logger(Logger(None, []))  # or each call of learn would make a folder for logs

    def policy(states: Array) -> Array:
        return paths.controls(agent.predict(scaled.normalize_obs(states), deterministic=True)[0])

    def updates() -> Iterator[Policy]:
        while True:
            agent.learn(PATHS * agent.n_steps, reset_num_timesteps=False, log_interval=None)
            yield policy

    return updates()
