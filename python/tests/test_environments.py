import collections
import subprocess
import sys

import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import api_test, seed_test

import hypocaust

FIXED = {"kind": "fixed", "below_k": 0.75, "above_k": 0.5}


def play(env, thresholds):
    """Each agent's reward and hours, and the summary."""
    totals, now = collections.defaultdict(lambda: [0, 0]), 0
    env.reset()
    for agent in env.agent_iter():
        observation, reward, _, over, info = env.last()
        assert info["elapsed_s"] >= now
        now, totals[agent] = info["elapsed_s"], [totals[agent][0] + reward, totals[agent][1] + info["duration_h"]]
        env.step(None if over else [thresholds[int(observation[0])]])
    return totals, info["summary"]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["paper.toml", "house-fuse.toml", "apartments.toml"])
def test_the_libraries_own_checks_pass(scenarios, name):
    path, short = scenarios / name, {"duration": "1d"}
    api_test(hypocaust.aec_env(path, short), num_cycles=500)
    seed_test(lambda: hypocaust.aec_env(path, short))
    check_env(hypocaust.gym_env(path, short, zone=hypocaust.aec_env(path).possible_agents[0]))


@pytest.mark.parametrize("name", ["paper.toml", "house.toml", "house-fuse.toml", "energyplus/row.toml"])
def test_fixed_thresholds_earn_what_fixed_does(scenarios, summary, name):
    path, sets = scenarios / name, {"duration": "2d", "warmup": "0"}
    if name.startswith("energyplus"):
        sets["zone.*.controller"] = FIXED  # the file's thresholds heat it while EnergyPlus settles
    expected = summary(path, "duration=2d", "warmup=0", "zone.*.controller={kind='fixed',below_k=0.75,above_k=0.5}")
    totals, _ = play(hypocaust.aec_env(path, sets), [-0.75, 0.5])
    for zone in (zone for zone in expected["zones"] if zone["name"] in totals):
        assert totals[zone["name"]] == pytest.approx([48 * zone["reward_per_hour"], 48], rel=1e-6)
    assert sum(total[0] for total in totals.values()) == pytest.approx(48 * expected["building"]["reward_per_hour"])


def test_the_warm_up_and_the_other_zones_keep_their_controllers(scenarios, summary):
    path = scenarios / "house.toml"
    env = hypocaust.aec_env(path, {"zone.living.controller": FIXED, "warmup": "1d"}, zones=["living"])
    totals, found = play(env, [-0.75, 0.5])
    expected = summary(path, "warmup=1d", "zone.living.controller={kind='fixed',below_k=0.75,above_k=0.5}")
    assert list(totals) == ["living"] and totals["living"][1] == pytest.approx(expected["hours"])
    assert found["building"]["switches"] == expected["building"]["switches"]
    assert found["building"]["reward_per_hour"] == pytest.approx(expected["building"]["reward_per_hour"])


def test_limits_and_the_cap_hold_against_greedy_agents(scenarios):
    sets = {"zone.zone.count": 3, "zone.zone.max_c": 16, "coordination": {"kind": "priority", "cap_w": 26000}}
    _, found = play(hypocaust.aec_env(scenarios / "paper.toml", {**sets, "duration": "6h"}), [0, 10])
    assert found["building"]["peak_w"] == 26000
    assert 15.5 < max(zone["max_c"] for zone in found["zones"]) <= 16 + 1e-9


def test_a_cooled_zone_switches_on_above_its_set_point(scenarios):
    sets = {"weather.temperature_c": 35, "zone.zone.cooler": {"power_w": 13000}}
    _, found = play(hypocaust.aec_env(scenarios / "paper.toml", sets), [2, -1])
    assert [found["zones"][0][key] for key in ("min_c", "max_c")] == pytest.approx([14, 17])


def test_mistakes_are_refused(scenarios):
    with pytest.raises(hypocaust.InputError, match="'attic'"):
        hypocaust.aec_env(scenarios / "house.toml", zones=["attic"])
    env = hypocaust.gym_env(scenarios / "paper.toml")
    with pytest.raises(hypocaust.Error, match="reset"):
        env.step([0])
    env.reset()
    with pytest.raises(hypocaust.InputError, match="NaN"):
        env.step([float("nan")])


def test_the_example_agent_learns_the_papers_zone(scenarios):
    example = scenarios.parent / "python/examples/learn.py"
    low, high = map(float, subprocess.check_output([sys.executable, example, scenarios / "paper.toml"]).split())
    fixed = {"duration": "1y", "zone.zone.controller": {"kind": "fixed", "below_k": -low, "above_k": high}}
    # The best is -3.7064, in closed form.
    assert hypocaust.run(scenarios / "paper.toml", fixed).summary["building"]["reward_per_hour"] > -3.7064 * 1.01


def test_an_agent_is_told_when_a_cooler_acts(scenarios):
    sets = {"weather.temperature_c": 35, "zone.zone.cooling_setpoint_c": 22, "zone.zone.cooler.power_w": 9000}
    env = hypocaust.gym_env(scenarios / "paper.toml", {**sets, "duration": "2d"})
    (observation, info), over = env.reset(), False
    assert not info["cooling"]
    while not over:
        observation, _, _, over, info = env.step([0.5 if bool(observation[0]) != info["cooling"] else -0.5])
    assert info["cooling"] and info["summary"]["zones"][0]["final_c"] == pytest.approx(22, abs=0.5)
