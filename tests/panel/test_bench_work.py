"""The work that holds the device, without a page. Its heartbeat never lapses, so a busy machine cannot stop it."""

import asyncio
import math

import numpy as np
import pytest
from boards import virtual_board

from limbtwin.controllers import Command, Reading
from limbtwin.models import load
from limbtwin.report.panel.bench import worker
from limbtwin.report.panel.bench.order import Job
from limbtwin.report.panel.bench.plants import Restraint
from limbtwin.report.panel.bench.watch import Signals, Watch
from limbtwin.report.panel.bench.work import Bench
from limbtwin.scenarios.plan import make_plan
from limbtwin.sim.plant import PlantFault

KNEE, ANKLE = "polycentric-knee", "ankle-rehabilitator"


def work(action, model, scenario, overrides, port, goal_deg=(), controller="pid"):
    """Return how the work ended, and its samples. A hold is stopped once it has arrived."""
    signals, samples = Signals(heard=math.inf), []
    signals.goal[: len(goal_deg)] = np.radians(goal_deg).tolist()

    def hear(news):
        samples.extend(news.samples)
        signals.stop = news.stage == "Holding"

    job = Job(action, load(model).document, scenario, {"control.rate_hz": 200.0} | overrides, controller, port)
    return Bench().do(job, Watch(signals, hear)), samples


def test_the_ankle_is_jogged_and_run_on_a_port():
    with virtual_board(ANKLE, True) as board:
        done, samples = work("jog", ANKLE, "exercise", {}, board.port, [5, 0, -4])
        assert done.status == "stopped"
        assert samples[-1]["angle"] == pytest.approx([5, 0, -4], abs=0.5)
        slow = {"exercise.range_deg": 8, "exercise.peak_speed_rad_s": 0.4, "controller.kp": 200}
        done, samples = work("run", ANKLE, "exercise", slow, board.port, controller="feedforward")
        assert done.status == "done", done.message
        assert max(each["angle"][0] for each in samples) == pytest.approx(8, abs=1)


def test_a_jog_keeps_to_the_effort_limit(board):
    free = work("jog", KNEE, "bench", {}, board.port, [30])[1]
    assert max(each["effort"][0] for each in free) > 1
    done, held = work("jog", KNEE, "bench", {"limits.effort_Nm": 0.5}, board.port, [70])
    assert max(abs(each["effort"][0]) for each in held) == 0.5
    assert done.status == "failed"


def test_a_return_to_the_start_keeps_to_the_speed_limit():
    done, samples = work("home", KNEE, "step", {"limits.speed_deg_s": 2}, None)
    assert done.status == "failed"
    assert np.diff([each["angle"][0] for each in samples]).max() / 0.02 < 1.5 * 2 + 5


def restrained(angles_deg, speed_deg_s=0.0, effort=1.0):
    """Give a real knee's restraint these readings, 5 ms apart, and return the last effort that it allows."""
    restraint = Restraint(make_plan("bench", overrides={"control.rate_hz": 200}), real=True)
    for step, angle in enumerate(np.radians(angles_deg)):
        reading = Reading(0.005 * step, np.array([angle]), np.radians([speed_deg_s]), None, None)
        command = restraint.apply(None, reading, Command(np.array([effort]), np.radians([20.0])))
    return command.effort[0]


@pytest.mark.parametrize(
    ("angles_deg", "speed_deg_s", "effort", "reason"),
    [
        (np.arange(105, 120), 0, 1, "past its range"),
        (np.arange(-7, -15, -1), 0, 1, "past its range"),
        ([-40], 0, 1, "past its range"),
        ([*range(-7, 2), *range(2, -8, -1)], 0, 1, "past its range"),
        ([20], 900, 1, "limits.speed_deg_s"),
        ([20, 60], 0, 1, "jumped"),
        ([20] * 60, 0, 1000, "frozen"),
        ([20, math.nan], 0, 1, "no number"),
    ],
)
def test_a_gentle_move_is_stopped_by_what_stops_a_run(angles_deg, speed_deg_s, effort, reason):
    with pytest.raises(PlantFault, match=reason):
        restrained(angles_deg, speed_deg_s, effort)


def test_a_joint_that_sagged_may_come_back_and_a_fast_one_is_not_pushed():
    assert restrained(np.arange(-8, 5)) == 1
    assert restrained([20], speed_deg_s=400) == 0
    assert restrained([20], speed_deg_s=400, effort=-1.0) == -1


def test_a_controller_that_hangs_is_killed_after_stop(tmp_path, monkeypatch):
    started = tmp_path / "started"
    step = f"def step(self, *given):\n        open({str(started)!r}, 'w').close()\n        time.sleep(600)"
    (tmp_path / "hang.py").write_text(f"import time\nclass Hang:\n    def reset(self): pass\n    {step}\n")
    monkeypatch.setattr(worker, "STUCK_S", 0.2)

    async def use():
        held = worker.Worker()
        job = Job("run", load(KNEE).document, "step", {}, f"{tmp_path / 'hang.py'}:Hang", None)
        doing = asyncio.create_task(held.do(job, lambda news: asyncio.sleep(0)))
        try:
            while not started.exists() and not doing.done():
                await asyncio.sleep(0.02)
            held.signals.stop = True
            return await asyncio.wait_for(doing, 30)
        finally:
            held.close()

    assert "was killed" in asyncio.run(use()).message
