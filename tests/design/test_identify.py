"""Fits to logs that the engines wrote, from twins whose parameters are known."""

import json

import numpy as np
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from limbtwin.cli.identify import identify as command
from limbtwin.design import identify
from limbtwin.design.identification.parameters import parameters_of
from limbtwin.design.identification.recording import Recording
from limbtwin.design.identification.replay import Replay
from limbtwin.models import load
from limbtwin.models.errors import LimbtwinError
from limbtwin.scenarios import run
from limbtwin.sim.log import write_log

KNEE = "polycentric-knee"
SENSOR = {"sensor.kind": "encoder", "sensor.noise_deg": 0.05}
TRUE = {
    "friction.coulomb_Nm": 0.5,
    "friction.viscous_Nm_s_rad": 0.2,
    "actuator.rotor_inertia_kg_m2": 2e-5,
    "actuator.gain": 0.85,
    "actuator.delay_ms": 6.0,
}
PID = {"controller.kp": 60, "controller.ki": 100, "controller.kd": 2}
TIME = np.arange(200) / 200
STILL = {"time_s": TIME, "flexion_deg": 0 * TIME + 5, "flexion_command_Nm": 0 * TIME}


def record(model, scenario="bench", engine="exact", **keys):
    return run(scenario, model=load(KNEE, model), controller="pid", engine=engine, overrides=PID | keys).log


def saved(folder, log):
    write_log(log, folder / "log.csv")
    return folder


def test_the_command_recovers_a_pybullet_twin_from_what_a_device_logs(tmp_path):
    log = record(TRUE | SENSOR, engine="pybullet")
    log["flexion_deg"] = 0 * log["flexion_deg"]
    log["time_s"] = log["time_s"] + np.random.default_rng(0).uniform(0, 1e-4, len(log["time_s"]))
    app = typer.Typer()
    app.command()(command)
    words = [str(saved(tmp_path, log)), "--model", KNEE, "--out", str(tmp_path / "fit"), "--json"]
    figures = json.loads(CliRunner().invoke(app, words, catch_exceptions=False).stdout)
    assert {each["key"]: each["after"] for each in figures["parameters"]} == pytest.approx(TRUE, rel=0.1)
    assert figures["rms_error_after_deg"] < 0.1 < 1 < figures["rms_error_before_deg"]
    written = tmp_path / "fit" / "model.toml"
    assert "# our choice" in written.read_text(encoding="utf-8")
    again = run("bench", model=load(written, SENSOR), controller="pid", engine="exact", overrides=PID).log
    assert np.std(again["flexion_deg"] - log["flexion_measured_deg"]) < 0.1


def test_a_heavier_foot_is_not_taken_for_a_weaker_motor(tmp_path):
    log = record({"limb.foot_mass_kg": 0.9} | SENSOR, cycles=2, **{"control.rate_hz": 200})
    file = identify(saved(tmp_path, log), KNEE).model.file
    assert file.limb.foot_mass_kg == pytest.approx(0.9, rel=0.1)
    assert file.actuator.gain == pytest.approx(1.0, rel=0.02)


def test_the_replay_follows_the_engine_with_other_parameters():
    true = TRUE | {"limb.foot_mass_kg": 0.8, "actuator.torque_constant_Nm_A": 0.025}
    log, knee = record(true, "step"), load(KNEE)
    recording = Recording(log["time_s"], np.radians(log["flexion_deg"]), log["flexion_command_Nm"])
    parameters = list(parameters_of(knee).values())
    values = np.array([[true.get(each.key, each.value) for each in parameters]])
    rows = np.arange(len(recording.time))[None]
    angles = Replay(knee, parameters, recording).angles(values, np.array([[[recording.angle[0], 0.0]]]), rows)
    assert np.degrees(angles[0, 0]) == pytest.approx(log["flexion_deg"], abs=0.01)


def test_a_knee_that_stands_still_determines_nothing(tmp_path):
    found = identify(saved(tmp_path, STILL), KNEE, fit=["viscous", "actuator.delay_ms"])
    assert found.summary["undetermined"] == ["viscous", "delay"]
    assert found.model.file == load(KNEE).file


@pytest.mark.parametrize(
    ("log", "keys", "message"),
    [
        (STILL | {"thigh_deg": TIME}, {}, "walking"),
        ({"time_s": TIME, "flexion_deg": TIME}, {}, "ideal"),
        ({name: values[:50] for name, values in STILL.items()}, {}, "too short"),
        (STILL | {"time_s": TIME[::-1]}, {}, "does not rise"),
        (STILL | {"time_s": 1000 * TIME}, {}, "in seconds"),
        (STILL | {"flexion_deg": -60 * TIME}, {}, "sign and zero"),
        (STILL, {"fit": ["dellay"]}, "delay"),
        (STILL, {"model": "ankle-rehabilitator"}, "knees only"),
    ],
)
def test_what_cannot_be_fitted_is_refused(tmp_path, log, keys, message):
    with pytest.raises(LimbtwinError, match=message):
        identify(saved(tmp_path, log), **{"model": KNEE} | keys)


@given(st.integers(100, 3000), st.integers(1, 99), st.floats(0.1, 1.2))
def test_windows_neither_overlap_nor_span_a_gap(count, gap, seconds):
    time = np.arange(count) / 200 + (np.arange(count) >= gap)
    rows = Recording(time, np.sin(time), time).windows(seconds)
    assert len(np.unique(rows)) == rows.size > 0
    assert np.diff(time[rows]).max() < 0.006
