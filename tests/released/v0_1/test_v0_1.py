"""Every public function, class, attribute and argument of the Python package, as released in 0.1.

The room of steady.toml has 1 kW, 50 W/K and 100 kJ/K at 0 °C outdoors, and holds 20 °C with its heater always on.
"""

import datetime
import json
import math
import pathlib
from concurrent.futures import Future, ThreadPoolExecutor

import gymnasium
import numpy as np
import pettingzoo
import pytest

import hypocaust
from hypocaust import errors

SAMPLES = pathlib.Path(__file__).parent / "samples"
STEADY = SAMPLES / "steady.toml"
STUDY = SAMPLES / "study.toml"
CYCLING = {"zone.room.setpoint_c": 10, "tariff.price_per_kwh": 0.5}
TWO_ROOMS = {**CYCLING, "zone.room.count": 2}

# The heater of steady.toml is too weak on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def near(expected):
    return pytest.approx(expected, rel=0.01, abs=1e-6)


def keeps_order(found, released):
    return [name for name in found if name in released] == released


def threshold(observation):
    return [3.0 if observation[0] else -2.0]


def test_the_package_exports_its_names():
    names = "AecEnv Comparison Error GymEnv InputError Result __version__ aec_env gym_env run study".split()
    assert set(names) <= set(hypocaust.__all__)
    assert all(hasattr(hypocaust, name) for name in names)
    assert isinstance(hypocaust.__version__, str)
    assert (pathlib.Path(hypocaust.__file__).parent / "py.typed").is_file()


def test_errors_keep_their_bases():
    assert errors.Error is hypocaust.Error
    assert errors.InputError is hypocaust.InputError
    assert issubclass(hypocaust.Error, Exception)
    assert issubclass(hypocaust.InputError, hypocaust.Error)
    assert issubclass(hypocaust.InputError, ValueError)


@pytest.mark.parametrize("function", [hypocaust.run, hypocaust.study, hypocaust.aec_env, hypocaust.gym_env])
def test_a_missing_file_is_an_input_error(function):
    with pytest.raises(hypocaust.InputError, match="missing.toml"):
        function(SAMPLES / "missing.toml")


def test_run_takes_its_arguments_by_position():
    assert hypocaust.run(str(STEADY)).summary["zones"][0]["final_c"] == near(20)
    assert hypocaust.run(STEADY, None).summary["zones"][0]["final_c"] == near(20)
    assert hypocaust.run(STEADY, {"weather.temperature_c": 5}).summary["zones"][0]["final_c"] == near(25)


@pytest.mark.parametrize("as_path", [str, pathlib.Path])
def test_run_takes_its_arguments_by_keyword(tmp_path, as_path):
    result = hypocaust.run(path=STEADY, set=CYCLING, seed=9, out=as_path(tmp_path), series_every_s=7200)
    assert isinstance(result, hypocaust.Result)
    assert result.summary["seed"] == 9
    assert result.summary == json.loads((tmp_path / "summary.json").read_text())
    assert all((tmp_path / name).is_file() for name in ["events.csv", "series.csv", "report.html"])
    assert np.diff(result.series["elapsed_s"])[-1] == 7200
    hypocaust.run(path=STEADY, set=None, seed=None, out=None, series_every_s=None)


def test_overrides_are_python_values():
    overrides = {
        "name": "Other",
        "start": datetime.datetime(2026, 1, 5),
        "duration": datetime.timedelta(hours=12),
        "seed": np.int64(3),
        "weather": {"file": SAMPLES / "weather.epw"},
        "zone.room.loss_w_per_k": np.float32(100),
        "zone.room.controller.frozen": True,
        "schedule.day": {"base_c": 30.0, "exceptions": ({"from": datetime.date(2026, 2, 1), "base_c": 5},)},
        "tariff": {"price_per_kwh": 0, "periods": [{"from": datetime.time(6), "to": "09:00", "price_per_kwh": 2}]},
    }
    summary = hypocaust.run(STEADY, overrides).summary
    assert summary["hours"] == 12
    assert summary["seed"] == 3
    assert summary["zones"][0]["final_c"] == near(15)
    assert summary["building"]["cost"] == near(6)


def test_the_implausible_draws_a_warning():
    with pytest.warns(UserWarning):
        hypocaust.run(STEADY, {"coordination": {"kind": "priority", "cap_w": 500}})


def test_events_have_their_columns():
    events = hypocaust.run(STEADY, CYCLING).events
    assert isinstance(events, dict)
    assert keeps_order(events, "time elapsed_s zone event power_w temperature_c setpoint_c below_k above_k".split())
    assert all(isinstance(column, np.ndarray) for column in events.values())
    assert set(events["zone"]) == {"room"}
    assert events["temperature_c"][events["event"] == "on"][-1] == near(9)
    assert events["temperature_c"][events["event"] == "off"][-1] == near(11)
    assert events["power_w"][events["event"] == "on"][-1] == near(1000)
    assert hypocaust.run(STEADY).events["event"][0] == "already_on"


def test_the_series_has_its_columns():
    series = hypocaust.run(STEADY).series
    last = {
        "elapsed_s": 172_800,
        "temperature_c": 20,
        "min_c": 20,
        "max_c": 20,
        "setpoint_c": 30,
        "outdoor_c": 0,
        "power_w": 1000,
        "reward": -1 / 12,
        "below_k": 1,
        "above_k": 1,
    }
    assert isinstance(series, dict)
    assert keeps_order(series, ["time", *last, "sigma_k", "estimate_per_hour"])
    assert {name: series[name][-1] for name in last} == near(last)
    assert series["time"][-1] == np.datetime64("2026-01-07T00:00")
    assert series["zone"][-1] == "room"


def check_comparison(comparison):
    assert isinstance(comparison, hypocaust.Comparison)
    assert comparison.failures == []
    assert "weak" in str(comparison)
    assert isinstance(comparison.table, list)
    rows = {(row["variant"], row["figure"]): row for row in comparison.table}
    weak = rows["weak", "energy_kwh"]
    assert keeps_order(weak, "building variant figure runs failed mean difference low_95 high_95".split())
    assert [weak["building"], weak["runs"], weak["failed"]] == ["steady.toml", 2, 0]
    assert [weak["mean"], weak["difference"], weak["low_95"], weak["high_95"]] == near([12, -12, -12, -12])
    assert rows["strong", "energy_kwh"]["difference"] is None


def test_study_takes_its_arguments_by_position():
    check_comparison(hypocaust.study(str(STUDY)))
    assert hypocaust.study(STUDY, None) == hypocaust.study(STUDY)
    with ThreadPoolExecutor(1) as executor:
        check_comparison(hypocaust.study(STUDY, executor))


class FailingExecutor(ThreadPoolExecutor):
    def submit(self, function, /, *arguments, **keywords):
        future = Future()
        future.set_exception(RuntimeError("the worker is gone"))
        return future


def test_study_takes_its_arguments_by_keyword_and_resumes(tmp_path):
    check_comparison(hypocaust.study(path=STUDY, executor=None, out=tmp_path))
    assert all((tmp_path / name).is_file() for name in ["study.csv", "runs.csv", "report.html", "progress.jsonl"])
    check_comparison(hypocaust.study(path=STUDY, executor=FailingExecutor(), out=str(tmp_path)))


def test_failed_runs_are_listed():
    failures = hypocaust.study(STUDY, executor=FailingExecutor(), out=None).failures
    assert len(failures) == 4
    assert "the worker is gone" in failures[0]


def test_gym_env_takes_its_arguments():
    assert isinstance(hypocaust.gym_env(str(STEADY)), hypocaust.GymEnv)
    assert isinstance(hypocaust.gym_env(STEADY, None, zone=None), gymnasium.Env)
    assert hypocaust.gym_env(STEADY, CYCLING).reset()[0][2] == 10
    assert hypocaust.gym_env(path=STEADY, set=TWO_ROOMS, zone="room-2").reset()[0][2] == 10
    with pytest.raises(hypocaust.InputError):
        hypocaust.gym_env(STEADY, TWO_ROOMS)
    with pytest.raises(hypocaust.InputError):
        hypocaust.gym_env(STEADY, zone="attic")


def check_spaces(observation_space, action_space):
    """A trained agent depends on these shapes."""
    assert isinstance(observation_space, gymnasium.spaces.Box)
    assert observation_space.shape == (6,)
    assert observation_space.dtype == np.float32
    assert action_space == gymnasium.spaces.Box(-10, 10, (1,))


def test_a_gym_episode_steps_from_switch_to_switch():
    env = hypocaust.gym_env(STEADY, CYCLING)
    check_spaces(env.observation_space, env.action_space)
    observation, info = env.reset(seed=5, options=None)
    assert observation in env.observation_space
    assert info["elapsed_s"] == 86_400

    for _ in range(4):
        observation, *_ = env.step(threshold(observation))
    if not observation[0]:
        observation, *_ = env.step(np.array([-2], np.float32))
    observation, reward, terminated, truncated, info = env.step(action=3.0)
    rise_h = 2000 * math.log(12 / 7) / 3600
    assert list(observation) == near([0, 3, 10, 0, 0.5, 0])
    assert info["duration_h"] == near(rise_h)
    assert reward == near(-rise_h)

    while not truncated:
        observation, _, terminated, truncated, info = env.step(threshold(observation))
        assert not terminated
    assert info["summary"]["seed"] == 5
    assert info["summary"]["zones"][0]["max_c"] == near(13)
    with pytest.raises(hypocaust.Error):
        env.step([1.0])
    env.close()


def test_a_reset_without_a_seed_takes_the_next():
    env = hypocaust.gym_env(STEADY, {"duration": "1min"})
    env.reset(seed=5)
    env.reset()
    *_, truncated, info = env.step([1.0])
    assert truncated
    assert info["summary"]["seed"] == 6


def test_aec_env_takes_its_arguments():
    assert isinstance(hypocaust.aec_env(str(STEADY)), hypocaust.AecEnv)
    assert isinstance(hypocaust.aec_env(STEADY, None, zones=None), pettingzoo.AECEnv)
    assert hypocaust.aec_env(STEADY, TWO_ROOMS).possible_agents == ["room-1", "room-2"]
    assert hypocaust.aec_env(path=STEADY, set=TWO_ROOMS, zones=["room-2"]).possible_agents == ["room-2"]
    assert hypocaust.aec_env(STEADY, TWO_ROOMS, zones="room-1").possible_agents == ["room-1"]


def test_an_aec_env_has_its_methods_and_attributes():
    env = hypocaust.aec_env(STEADY, TWO_ROOMS)
    assert env.metadata["name"] == "hypocaust_v0"
    assert env.metadata["is_parallelizable"] is False
    assert isinstance(env.metadata["render_modes"], list)
    assert env.render_mode is None
    check_spaces(env.observation_space("room-1"), env.action_space("room-1"))
    check_spaces(env.observation_space(agent="room-2"), env.action_space(agent="room-2"))

    env.reset()
    env.reset(1, None)
    env.reset(seed=1, options={})
    assert env.agents == ["room-1", "room-2"]
    for by_agent in [env.rewards, env.terminations, env.truncations, env.infos]:
        assert list(by_agent) == env.agents
    agent = env.agent_selection
    assert env.observe(agent)[2] == 10
    assert env.observe(agent=agent) in env.observation_space(agent)
    env.step(action=threshold(env.observe(agent)))
    assert env.render() is None
    env.close()


def test_agents_take_their_turns_in_time_order():
    env = hypocaust.aec_env(STEADY, TWO_ROOMS)
    env.reset(seed=7)
    times = []
    rewards = dict.fromkeys(env.agents, 0.0)
    for agent in env.agent_iter():
        observation, reward, terminated, truncated, info = env.last()
        assert not terminated
        assert info["duration_h"] >= 0
        times.append(info["elapsed_s"])
        rewards[agent] += reward
        env.step(None if truncated else threshold(observation))
    assert times == sorted(times)
    assert info["summary"]["seed"] == 7
    for zone in info["summary"]["zones"]:
        assert rewards[zone["name"]] == near(24 * zone["reward_per_hour"])
        assert [zone["min_c"], zone["max_c"]] == near([8, 13])
