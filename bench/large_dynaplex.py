"""Deep Controlled Learning from DynaPlex, from a random policy. Its engine compiles these classes."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Final

import dynaplex as dp
import numpy as np
import torch
from dynaplex.modelling import (
    AliasSampler,
    DiscreteDist,
    Featurizer,
    FifoQueue,
    GlobalStateWriter,
    HorizonType,
    StateCategory,
    TrajectoryContext,
    Validity,
)

from avi_numpy import Array
from large_models import PROBLEMS, Policy

# Tuned on lostsales-6: n states a generation, and m rollouts of h periods an action.
ROLLOUTS = {"n": 6000, "m": 20, "h": 14}
TRAINING = {"loss": "soft_ce", "val_fraction": 0, "epochs": 60, "lr": 0.002, "batch_size": 256}
LAYERS = [32, 32]
# The rollouts that share one call of the network. The engine's threads spend CPU time on each exchange, so on one
# core the default of 512 made a generation many times dearer.
SLOTS = 32_768


@dataclass(slots=True)
class Shelf:
    stock: int
    due: FifoQueue
    category: StateCategory


def empty_shelf(lead: int) -> Shelf:
    due = FifoQueue()
    due.reserve(lead)
    due.fill(lead - 1)
    return Shelf(stock=0, due=due, category=StateCategory.AWAIT_ACTION)


def allow_all(valid: Validity, actions: int) -> None:
    for action in range(actions):
        valid.set(action, True)


@dp.mdp
@dp.const_dataclass(slots=True)
class LostSales:
    demand: AliasSampler
    num_actions: int
    horizon_type: HorizonType

    def get_initial_state(self, context: TrajectoryContext) -> Shelf:
        return empty_shelf(6)

    def modify_state_with_action(self, state: Shelf, context: TrajectoryContext, action: int) -> None:
        state.due.push_back(action)
        state.category = StateCategory.AWAIT_EVENT

    def modify_state_with_event(self, state: Shelf, context: TrajectoryContext) -> None:
        net = state.stock - self.demand.sample(context.rng)
        state.stock = min(max(net, 0) + state.due.pop_front(), 40)
        state.category = StateCategory.AWAIT_ACTION
        context.cumulative_cost += max(net, -4 * net)
        context.time_elapsed += 1

    def write_action_validity(self, state: Shelf, valid: Validity) -> None:
        allow_all(valid, self.num_actions)


@dp.mdp
@dp.const_dataclass(slots=True)
class DualSourcing:
    """An action is 9 times the regular order, plus the express one."""

    demand: AliasSampler
    num_actions: int
    horizon_type: HorizonType

    def get_initial_state(self, context: TrajectoryContext) -> Shelf:
        return empty_shelf(7)

    def modify_state_with_action(self, state: Shelf, context: TrajectoryContext, action: int) -> None:
        state.due.push_back(action // 9)
        state.stock += action % 9
        state.category = StateCategory.AWAIT_EVENT
        context.cumulative_cost += 10 * (action % 9)

    def modify_state_with_event(self, state: Shelf, context: TrajectoryContext) -> None:
        net = state.stock - self.demand.sample(context.rng)
        state.stock = min(max(net + state.due.pop_front(), -10), 20)
        state.category = StateCategory.AWAIT_ACTION
        context.cumulative_cost += max(5 * net, -495 * net)
        context.time_elapsed += 1

    def write_action_validity(self, state: Shelf, valid: Validity) -> None:
        allow_all(valid, self.num_actions)


def write_coordinates(state: Shelf, out: GlobalStateWriter) -> None:
    out.append(float(state.stock))
    for i in range(len(state.due)):
        out.append(float(state.due[i]))


@dp.featurizer
@dataclass(slots=True)
class LostSalesInputs(Featurizer):
    mdp: Final[LostSales]
    coordinates: Final[GlobalStateWriter]

    def write_features(self, state: Shelf) -> None:
        write_coordinates(state, self.coordinates)


@dp.featurizer
@dataclass(slots=True)
class DualSourcingInputs(Featurizer):
    mdp: Final[DualSourcing]
    coordinates: Final[GlobalStateWriter]

    def write_features(self, state: Shelf) -> None:
        write_coordinates(state, self.coordinates)


MODELS: dict[str, tuple[type, type, DiscreteDist]] = {
    "lostsales-6": (LostSales, LostSalesInputs, DiscreteDist.poisson(5.0)),
    "dual-7": (DualSourcing, DualSourcingInputs, DiscreteDist.custom(np.full(5, 0.2))),
}


def follow(agent: dp.NNAgent, sizes: list[int], states: Array) -> Array:
    actions = agent.activations({"coordinates": states.astype(np.float32)}).argmax(axis=1)
    return np.column_stack(np.unravel_index(actions, sizes)).astype(float)


def learn(case: str, seed: int) -> Iterator[Policy]:
    torch.optim.Adam([torch.zeros(1)])  # the first optimiser imports much of PyTorch, which is not to be timed
    return generations(case, seed)


def generations(case: str, seed: int) -> Iterator[Policy]:
    kind, inputs, demand = MODELS[case]
    sizes = [int(high) + 1 for high in PROBLEMS[case].high]
    model = kind(demand.alias_sampler(), int(np.prod(sizes)), HorizonType.INFINITE)
    with tempfile.TemporaryDirectory() as folder:
        learner = dp.DCL(
            model,
            dp.RandomPolicy(model),
            features=inputs,
            network=dp.MLP(hidden=LAYERS),
            train=TRAINING,
            seed=seed,
            root=folder,
            machine=None,  # one worker
            trained=dp.Shape(slots=SLOTS),
            checks=False,
            verbose=False,
            **ROLLOUTS,
        )
        for generation in count(1):
            yield partial(follow, learner.run(generations=generation)[-1], sizes)
