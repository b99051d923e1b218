import numpy as np
import pytest

from limbtwin.design.identification.recording import read_recording

TIME = np.arange(200) / 200


@pytest.mark.parametrize(
    "names",
    [
        "Time (s),Flexion (°/s),Flexion (°),Flexion command (N·m)",
        "time_s,flexion_deg,flexion_measured_deg,flexion_command_Nm\ns,deg,deg,Nm",
    ],
)
def test_a_log_whose_names_were_retyped(names, tmp_path):
    table = np.column_stack([TIME, 0 * TIME, 30 * TIME, -TIME])
    np.savetxt(tmp_path / "log.csv", table, delimiter=",", header=names, comments="", encoding="utf-8")
    recording = read_recording(tmp_path)
    assert np.degrees(recording.angle) == pytest.approx(30 * TIME)
    assert recording.command == pytest.approx(-TIME)
