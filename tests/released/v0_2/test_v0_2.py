"""Every public attribute that the Python package gained in 0.2. Each sample says what its figures are."""

import pathlib

import numpy as np
import pytest

import hypocaust

SAMPLES = pathlib.Path(__file__).parent / "samples"

# The equipment of some samples is too weak on purpose.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def near(expected):
    return pytest.approx(expected, rel=0.01, abs=1e-6)


def test_a_result_has_the_reading_and_the_estimate():
    series = hypocaust.run(SAMPLES / "planning.toml").series
    for name in ("reading_c", "estimate_c"):
        assert series[name][-1] == pytest.approx(series["temperature_c"][-1], abs=2)


def test_a_result_has_its_thermostats():
    thermostat = hypocaust.run(SAMPLES / "planning.toml").thermostats["room"]
    assert isinstance(thermostat["reason"], str)
    assert {"text", "time", "temperature_c", "duty", "cheap", "cheap_means"} <= set(thermostat["plan"])
    room = thermostat["room"]
    assert room["state"] == "trusted"
    assert {"report_change_k", "text"} <= set(room)
    for name in ("first_hour_k", "delay_min", "loss_w_per_k", "time_constant_h", "full_lift_k"):
        assert room[name] > 0


def test_a_thermostat_without_a_model_has_neither_plan_nor_room():
    thermostat = hypocaust.run(SAMPLES / "steady.toml").thermostats["room"]
    assert thermostat["plan"] is None
    assert thermostat["room"] is None


def test_a_result_has_its_sources():
    result = hypocaust.run(SAMPLES / "water.toml")
    assert result.summary["sources"][0]["heat_kwh"] == near(24)
    assert result.series["flow_c"][-1] == near(75)
    assert result.series["opening"][-1] == near(1)


def test_a_result_tells_a_cooler_from_a_heater():
    result = hypocaust.run(SAMPLES / "both.toml")
    assert result.summary["zones"][0]["cooling_kwh"] == near(6)
    assert np.all(result.events["cooling"] == 1)
    assert result.series["cooling"][-1] == 1


def test_an_agent_is_told_whether_a_cooler_acts():
    _, info = hypocaust.gym_env(SAMPLES / "steady.toml").reset()
    assert info["cooling"] is False


def test_a_result_has_the_planned_load():
    planned = hypocaust.run(SAMPLES / "planning.toml", {"coordination": {"kind": "plan", "cap_w": 3000}}).planned
    assert {"time", "elapsed_s", "planned_w", "actual_w"} <= planned.keys()
    assert np.diff(planned["elapsed_s"]) == near(1800)
    assert planned["actual_w"].max() > 0


def test_a_run_saves_and_recalls_what_is_learned(tmp_path):
    saved = tmp_path / "learned.json"
    taught = hypocaust.run(SAMPLES / "planning.toml", save_learned=saved).summary["zones"][0]
    replayed = hypocaust.run(SAMPLES / "planning.toml", learned=saved, frozen=True).summary["zones"][0]
    assert replayed["below_k"] == near(taught["below_k"])


def test_a_file_is_checked():
    assert isinstance(hypocaust.check(path=SAMPLES / "steady.toml", set={"duration": "1d"}), str)
    with pytest.raises(hypocaust.InputError):
        hypocaust.check(SAMPLES / "steady.toml", {"duration": "soon"})
