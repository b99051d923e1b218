"""The mistakes that newcomers make, and the results that they must be warned of."""

import pytest

from limbtwin.models import load
from limbtwin.models.loader import builtin_models
from limbtwin.scenarios import run


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("run bench --set pins.diameter_mm=8", "write model.pins.diameter_mm"),
        ("run bench --grf forces.mot", "does not take --grf"),
        ("run exercise --gait thesis", "does not take --gait"),
        ("run bench --unit rad", "Add --gait FILE"),
        ("run watt-knee", "add --model watt-knee"),
        (f"run {builtin_models()['weight-support']}", "is a model"),
        ("run bench --controller position", "Use --controller zn-pid"),
        ("gait fukuchi", "is built in"),
        ("analyze --at ten", "--at=0,10,60"),
        ("run bench --contoller ideal", "--contoller"),
        ("size", "SCENARIO"),
        ("bogus", "No such command"),
    ],
)
def test_a_mistake_is_answered_with_its_mend_in_json_too(limbtwin, words, mend):
    done = limbtwin(*words.split(maxsplit=1 if words.endswith(".toml") else -1), "--json")
    assert done.status == 2 and done.json["status"] == "error"
    assert mend in done.json["message"] and mend in done.err


@pytest.mark.parametrize(
    ("stops", "warning"), [({}, "struck the end stop at -1°"), (None, "past the end of its range")]
)
def test_an_overshoot_past_the_range_is_warned_of(stops, warning):
    keys = {"model.stops": stops, "step.to_deg": 0, "duration_s": 0.4, "controller.kp": 300, "controller.ki": 9000}
    result = run("step", controller="pid", engine="exact", overrides=keys)
    (found,) = (each for each in result.summary["warnings"] if warning in each)
    assert f"reached {result.log['flexion_deg'].min():.1f}°" in found


@pytest.mark.parametrize("name", builtin_models())
def test_no_built_in_model_is_warned_of(name):
    assert load(name).warnings == ()


def test_gains_from_another_model_are_warned_of(limbtwin, tmp_path):
    text = 'format = 1\nkind = "gains"\nmodel = "other"\n[[points]]\naxis = "flexion"\nkp = 100\n'
    (tmp_path / "gains.toml").write_text(text)
    keys = {"controller.gains": "gains.toml", "duration_s": 0.01}
    assert "was tuned on other" in run("step", controller="pid", engine="exact", overrides=keys).summary["warnings"][0]


def test_check_names_each_key_once_with_a_size_that_serves_every_row(limbtwin):
    done = limbtwin("check", "weight-support", "--set", "pins.diameter_mm=2", "--json")
    needed = [row["passing_mm"] for row in done.json["checks"] if row["key"] == "pins.diameter_mm"]
    (line,) = (line for line in done.err.splitlines() if "pins.diameter_mm" in line)
    assert len(set(needed)) > 1 and line.endswith(f"pins.diameter_mm = {max(needed):g} would pass")
