"""The least that heating can cost, with the true model and perfect foresight. It shares no code with hypocaust.

Reads a problem from the JSON file that is named, and prints each room's cost. Units are SI, and prices are per kWh.
With a `cap`, all rooms are one programme, whose mean power in each step keeps under it.
"""

import json
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog

# The cost of a kelvin outside the comfort range for one step. Gains, or a heater at its limit, can leave no choice.
PENALTY = 100.0
METHODS: Final = ("highs-ipm", "highs-ds")


@dataclass(frozen=True)
class Room:
    capacity: float
    loss: float
    mass: float
    coupling: float
    power: float
    lag: float
    gains: list[float]


@dataclass(frozen=True)
class Problem:
    """Lists have an entry for each step. The floor and the ceiling hold at its end."""

    step: float
    initial: float
    # The first step that is paid for, and the one after the last.
    scored: list[int]
    prices: list[float]
    outdoor: list[float]
    floor: list[float]
    ceiling: float
    cap: float | None = None


@dataclass(frozen=True)
class Programme:
    """Each step has six unknowns: air within the range, mass, emitter, duty, and the air's shortfall and excess."""

    equations: sparse.csr_array
    known: NDArray[np.float64]
    bounds: NDArray[np.float64]
    costs: NDArray[np.float64]


def transition(room: Room, seconds: float) -> NDArray[np.float64]:
    """Air, mass and emitter after a step, from those before it, the duty, and a steady heat into the air."""
    rates = np.zeros((5, 5))
    rates[0] = np.array([-room.loss - room.coupling, room.coupling, room.power, 0, 1]) / room.capacity
    rates[1] = np.array([room.coupling, -room.coupling, 0, 0, 0]) / room.mass
    rates[2] = np.array([0, 0, -1, 1, 0]) / room.lag
    return np.asarray(expm(rates * seconds), dtype=np.float64)[:3]


def programme(problem: Problem, room: Room) -> Programme:
    count = len(problem.prices)
    step = transition(room, problem.step)
    state = np.array([[1, 0, 0, 0, -1, 1], [0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]], dtype=np.float64)
    own = state - np.outer(step[:, 3], [0, 0, 0, 1, 0, 0])
    equations = sparse.kron(np.eye(count), own) - sparse.kron(np.eye(count, k=-1), step[:, :3] @ state)
    known = np.outer(room.loss * np.array(problem.outdoor) + room.gains, step[:, 4])
    known[0] += step[:, :3] @ np.array([problem.initial, problem.initial, 0])

    bounds = np.tile([0, np.inf], (count, 6, 1))
    bounds[:, 0, 1] = problem.ceiling
    bounds[:, 3, 1] = 1
    bounds[:, 0, 0] = problem.floor
    costs = np.zeros((count, 6))
    costs[:, 3] = np.array(problem.prices) * room.power * problem.step / 3.6e6
    costs[:, 4:] = PENALTY
    return Programme(sparse.csr_array(equations), known, bounds, costs)


def least_costs(problem: Problem, rooms: list[Room]) -> list[float]:
    """Solves these rooms as one programme."""
    parts = [programme(problem, room) for room in rooms]
    count = len(problem.prices)
    costs = np.array([part.costs for part in parts])
    equations = sparse.csr_array(sparse.block_diag([part.equations for part in parts]))
    equations.eliminate_zeros()
    # Each row is a step's power, as a share of the cap.
    shares = [np.array([[0, 0, 0, room.power / (problem.cap or np.inf), 0, 0]]) for room in rooms]
    loads = sparse.hstack([sparse.kron(np.eye(count), share) for share in shares])
    scored = slice(*problem.scored)
    # So long a chain of equations is ill-conditioned, and now and then one method fails to prove its optimum.
    for method, presolve in product(METHODS, (False, True)):
        found = linprog(  # type: ignore[call-overload]  # The stubs know no sparse matrix.
            costs.ravel(),
            A_ub=loads if problem.cap else None,
            b_ub=np.ones(count) if problem.cap else None,
            A_eq=equations,
            b_eq=np.array([part.known for part in parts]).ravel(),
            bounds=np.array([part.bounds for part in parts]).reshape(-1, 2),
            method=method,
            options={"presolve": presolve},
        )
        if found.success and found.x is not None:
            paid = (costs * found.x.reshape(costs.shape))[:, scored, 3]
            return [float(cost) for cost in paid.sum(axis=1)]
    raise RuntimeError(found.message)


if __name__ == "__main__":
    keys = json.loads(Path(sys.argv[1]).read_text())
    rooms = [Room(**room) for room in keys.pop("rooms")]
    problem = Problem(**keys)
    groups = [rooms] if problem.cap else [[room] for room in rooms]
    print(json.dumps([cost for group in groups for cost in least_costs(problem, group)]))
