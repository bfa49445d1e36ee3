"""Environments in which an agent acts when its zone switches, and picks the next threshold."""

import json
import math
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import ArrayLike, NDArray
from pettingzoo import AECEnv

from . import _native
from ._building import Overrides, Path, load, warn
from .errors import Error, InputError

Observation = NDArray[np.float32]
Info = dict[str, Any]

# On or off; K from the set point; the set point and outdoors, °C; the price of a kWh; the surcharge on an hour on.
_LOW = np.array([0, -300, -90, -90, -1e6, 0], np.float32)
_HIGH = np.array([1, 300, 150, 70, 1e6, 1e12], np.float32)
_REACH_K = 10.0


def _spaces() -> tuple[Space[Any], Space[Any]]:
    return Box(_LOW, _HIGH), Box(-_REACH_K, _REACH_K, (1,))


class _Turn(NamedTuple):
    agent: str
    observation: Observation
    reward: float
    info: Info
    last: bool


class _Episodes:
    """Runs of one building, one after the other. Each has the seed after the last one's, unless it is given one."""

    def __init__(self, path: Path, overrides: Overrides | None, agents: Iterable[str] | None) -> None:
        self._path, self._overrides = os.path.abspath(path), dict(overrides or {})
        building = load(path, overrides, None)
        warn(building.warnings())
        self._zones, self._seed, known = building.zones(), building.seed(), building.conditioned_zones()
        wanted = set(known if agents is None else [agents] if isinstance(agents, str) else agents)
        self.agents = [zone for zone in known if zone in wanted]
        if strangers := sorted(wanted.difference(known)):
            raise InputError(f"there is no heated or cooled zone {strangers[0]!r}; choose from {known[:30]}")
        if not self.agents:
            raise InputError("no heated or cooled zone is left to be an agent")
        self.running: _native.Episode | None = None

    def start(self, seed: int | None) -> list[_Turn]:
        seed = self._seed if seed is None else seed
        self._seed = seed + 1
        self.running = None
        return self._turns(_native.Episode(load(self._path, self._overrides, seed % 2**63), self.agents))

    def act(self, action: ArrayLike) -> list[_Turn]:
        if self.running is None:
            raise Error("no episode is running; call reset()")
        threshold = float(np.asarray(action).item())
        if math.isnan(threshold):
            raise InputError("the action is NaN")
        # An episode that is interrupted here would be out of step, so it counts as running only afterwards.
        episode, self.running = self.running, None
        episode.act(min(max(threshold, -_REACH_K), _REACH_K))
        return self._turns(episode)

    def _turns(self, episode: _native.Episode) -> list[_Turn]:
        """The next turn, or at the end every agent's last."""
        turns = []
        while told := episode.next_turn():
            info = {"duration_h": told.seconds / 3600, "elapsed_s": told.time, "cooling": told.cooling}
            observation = np.array(told.observation, np.float32)
            turns.append(_Turn(self._zones[told.zone], observation, told.reward, info, told.last))
            if not told.last:
                self.running = episode
                return turns
        summary = json.loads(episode.summary or "{}")
        return [turn._replace(info={**turn.info, "summary": summary}) for turn in turns]


class AecEnv(AECEnv[str, Observation, ArrayLike | None]):
    """A PettingZoo environment whose agents take their turns in the order of their zones' events."""

    metadata = {"name": "hypocaust_v0", "render_modes": [], "is_parallelizable": False}
    render_mode = None
    _skip_agent_selection: Any

    def __init__(self, episodes: _Episodes) -> None:
        self._episodes, self.possible_agents = episodes, list(episodes.agents)
        self._spaces = {agent: _spaces() for agent in self.possible_agents}

    def observation_space(self, agent: str) -> Space[Any]:
        return self._spaces[agent][0]

    def action_space(self, agent: str) -> Space[Any]:
        return self._spaces[agent][1]

    def observe(self, agent: str) -> Observation:
        """What the agent saw at its latest turn."""
        return self._observations[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        self.agents = list(self.possible_agents)
        self._observations = {agent: np.zeros_like(_LOW) for agent in self.agents}
        self.rewards, self._cumulative_rewards = dict.fromkeys(self.agents, 0.0), dict.fromkeys(self.agents, 0.0)
        self.terminations, self.truncations = dict.fromkeys(self.agents, False), dict.fromkeys(self.agents, False)
        self.infos = {agent: {"duration_h": 0.0, "elapsed_s": 0.0, "cooling": False} for agent in self.agents}
        self._skip_agent_selection = None
        self._take(self._episodes.start(seed))

    def step(self, action: ArrayLike | None) -> None:
        agent = self.agent_selection
        if self.truncations[agent]:
            self._was_dead_step(action)
        elif action is None:
            raise InputError(f"{agent!r} must act")
        else:
            turns = self._episodes.act(action)
            self.rewards[agent] = self._cumulative_rewards[agent] = 0.0
            self._take(turns)

    def _take(self, turns: list[_Turn]) -> None:
        for agent, observation, reward, info, last in turns:
            self._observations[agent], self.infos[agent], self.truncations[agent] = observation, info, last
            self.rewards[agent] = self._cumulative_rewards[agent] = reward
        self.agent_selection = turns[0].agent

    def render(self) -> None:
        """There is nothing to draw; `hypocaust.run(..., out=...)` writes a report."""

    def close(self) -> None:
        self._episodes.running = None


class GymEnv(gymnasium.Env[Observation, ArrayLike]):
    """A Gymnasium environment in which a step lasts from one of a zone's events to the next."""

    def __init__(self, episodes: _Episodes) -> None:
        self._episodes = episodes
        self.observation_space, self.action_space = _spaces()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        [turn] = self._episodes.start(seed)
        return turn.observation, turn.info

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        [turn] = self._episodes.act(action)
        return turn.observation, turn.reward, False, turn.last, turn.info

    def close(self) -> None:
        self._episodes.running = None


def aec_env(path: Path, set: Overrides | None = None, *, zones: Iterable[str] | None = None) -> AecEnv:
    """Every heated or cooled zone is an agent, or only those in `zones`; the rest keep their controllers."""
    return AecEnv(_Episodes(path, set, zones))


def gym_env(path: Path, set: Overrides | None = None, *, zone: str | None = None) -> GymEnv:
    """One zone is the agent. It must be named if the building has several."""
    episodes = _Episodes(path, set, zone)
    if len(episodes.agents) > 1:
        raise InputError(f"name the agent with zone=; choose from {episodes.agents[:30]}")
    return GymEnv(episodes)
