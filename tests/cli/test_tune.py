import tomllib
from pathlib import Path

import pytest

from limbtwin.models import LimbtwinError
from limbtwin.scenarios import run

QUICK = ("tune", "--engine", "exact", "--method", "step", "--json")
HEAD = 'format = 1\nkind = "gains"\n'
POINT = '[[points]]\naxis = "flexion"\nkp = 100\n'


def step_angles(controller, **parameters):
    keys = {"duration_s": 0.3} | {f"controller.{key}": value for key, value in parameters.items()}
    return run("step", controller=controller, engine="exact", overrides=keys).log["flexion_deg"].tolist()


def test_saved_gains_run_as_the_printed_ones_do(limbtwin):
    tuned = limbtwin(*QUICK, "--save", "mine.toml").json
    assert step_angles("pid", gains="mine.toml") == step_angles("pid", kp=tuned["kp"], ki=tuned["ki"], kd=tuned["kd"])


def test_a_scenario_file_finds_the_gains_beside_it(tmp_path):
    (tmp_path / "gains.toml").write_text(HEAD + POINT)
    (tmp_path / "mine.toml").write_text('format = 1\nkind = "step"\nduration_s = 0.3\ncontroller.gains = "gains.toml"')
    found = run(tmp_path / "mine.toml", controller="pid", engine="exact").log["flexion_deg"]
    assert found.tolist() == step_angles("pid", kp=100)


def test_a_saved_schedule_runs_as_a_fresh_one_does(limbtwin):
    tuned = limbtwin(*QUICK, "--schedule", "3", "--out", "out").json
    assert tomllib.loads(Path("out/gains.toml").read_text(encoding="utf-8"))["points"] == tuned["schedule"]
    assert "Flexion schedule" in Path("out/report.html").read_text(encoding="utf-8")
    assert step_angles("pid", gains="out/gains.toml") == step_angles("scheduled-pid", points=3, method="step")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD, "points is missing"),
        (HEAD + POINT + POINT, "repeats flexion"),
        (HEAD + POINT.replace("flexion", "eversion"), "no axis"),
        (HEAD + POINT.replace("100", "-1"), r"points\[0\].kp"),
        (HEAD.replace("1", "2") + POINT, "newer"),
    ],
)
def test_a_bad_gains_file_is_refused(tmp_path, text, message):
    (tmp_path / "gains.toml").write_text(text)
    with pytest.raises(LimbtwinError, match=message):
        step_angles("pid", gains=str(tmp_path / "gains.toml"))
