import os
import signal
import threading

import pandas as pd
import pytest

import hypocaust


def test_a_run_equals_the_commands(scenarios, summary, tmp_path):
    house, controller = scenarios / "house.toml", {"kind": "copdac", "frozen": False}
    result = hypocaust.run(house, {"duration": "2d", "zone.living.controller": controller}, seed=3, out=tmp_path)
    assert result.summary == summary(house, "duration=2d", "zone.living.controller={kind='copdac'}", "seed=3")
    for name, columns in [("events", result.events), ("series", result.series)]:
        found, written = pd.DataFrame(columns), pd.read_csv(tmp_path / f"{name}.csv")
        late = found.pop("time").dt.tz_localize("UTC") - pd.to_datetime(written.pop("time"))
        assert late.dt.total_seconds().between(0, 1).all()
        pd.testing.assert_frame_equal(found, written, check_dtype=False, atol=0.01)


def test_a_run_gives_the_estimate_and_what_each_thermostat_has_learned(tmp_path):
    (tmp_path / "b.toml").write_text("""
        duration = "4d"
        weather.temperature_c = 0
        [[zone]]
        name = "room"
        setpoint_c = 20
        capacity_kj_per_k = 600
        loss_w_per_k = 40
        heater = { power_w = 2000, lag = "20min" }
        sensor = { sample_every = "10min", resolution_k = 0.1 }
    """)
    result = hypocaust.run(tmp_path / "b.toml")
    assert result.series["estimate_c"][-1] == pytest.approx(result.series["temperature_c"][-1], abs=0.2)
    thermostat = result.thermostats["room"]
    assert "at an estimated" in thermostat["reason"]
    # A lift of 50 K, behind time constants of 250 and 20 minutes, is 7.46 K after an hour.
    assert thermostat["room"]["first_hour_k"] == pytest.approx(7.46, rel=0.1)


def test_a_bad_file_raises_the_commands_message(command, tmp_path):
    (tmp_path / "b.toml").write_text("[[zone]]\nloss_w_per_c = 1")
    with pytest.raises(hypocaust.InputError, match="did you mean") as raised:
        hypocaust.run(tmp_path / "b.toml")
    assert command("run", tmp_path / "b.toml").stderr == f"error: {raised.value}\n"


def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_run(scenarios, tmp_path):
    # A process that was started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        hypocaust.run(scenarios / "fleet.toml", {"duration": "200d", "coordination.kind": "priority"}, out=tmp_path)
    assert not (tmp_path / "summary.json").exists()


def test_a_run_knows_of_sources(tmp_path):
    file = tmp_path / "water.toml"
    file.write_text(
        """
        warmup = "3d"
        duration = "1d"
        weather.temperature_c = -5
        source = [{ name = "pump", kind = "heat_pump", max_heat_w = 5000, flow_c = 50 }]
        [[zone]]
        name = "room"
        setpoint_c = 21
        capacity_kj_per_k = 400
        loss_w_per_k = 60
        radiator = { source = "pump", rated_w = 2500 }
        """
    )
    result = hypocaust.run(file, out=tmp_path / "out")
    assert abs(result.summary["sources"][0]["energy_kwh"] - 24 * 0.5593) < 0.01
    assert set(result.series["flow_c"]) == {50.0}
    assert abs(result.series["opening"] - 1).max() < 1e-9
    assert list(result.events["event"]) == ["already_on"]
    assert set(result.series) == set((tmp_path / "out/series.csv").read_text().split("\n")[0].split(","))


def test_learned_state_is_saved_recalled_and_frozen(scenarios, tmp_path):
    paper, saved = scenarios / "paper.toml", tmp_path / "learned.json"
    taught = hypocaust.run(paper, save_learned=saved).summary["zones"][0]
    replayed = hypocaust.run(paper, learned=saved, frozen=True).summary["zones"][0]
    untaught = hypocaust.run(paper, frozen=True).summary["zones"][0]
    assert replayed["below_k"] == taught["below_k"] < 3
    assert untaught["below_k"] == 4


def test_planned_load_stands_beside_what_was_drawn(scenarios):
    sets = {"duration": "1d", "coordination.kind": "plan", "defaults.flex.above_k": 2}
    result = hypocaust.run(scenarios / "house-fuse.toml", sets)
    planned = pd.DataFrame(result.planned)
    assert len(planned) == 48 and planned["planned_w"].between(1, 7360).all()
    assert planned["actual_w"].sum() / 2e3 == pytest.approx(result.summary["building"]["energy_kwh"], rel=1e-3)


def test_check_says_how_a_table_was_read(scenarios):
    assert "-22.8 to 35 °C" in hypocaust.check(scenarios / "house.toml")
    with pytest.raises(hypocaust.InputError, match="duration"):
        hypocaust.check(scenarios / "house.toml", {"duration": "soon"})
