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
    for name in ("first_hour_k", "delay_minutes", "loss_w_per_k", "cooling_hours", "full_lift_k"):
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
