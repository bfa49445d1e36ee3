"""Simulates the heating of buildings with many zones, and lets agents act on their events."""

from ._environments import AecEnv, GymEnv, aec_env, gym_env
from ._native import VERSION as __version__
from ._runs import Result, check, run
from ._studies import Comparison, study
from .errors import Error, InputError

__all__ = [
    "AecEnv",
    "Comparison",
    "Error",
    "GymEnv",
    "InputError",
    "Result",
    "__version__",
    "aec_env",
    "check",
    "gym_env",
    "run",
    "study",
]
