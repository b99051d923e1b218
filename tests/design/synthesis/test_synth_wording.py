"""What `synth` shows its user."""

import re

import pytest

from limbtwin.design.synthesis.knee import Goals, synthesise_knee
from limbtwin.report.devices.knee import body_colours
from limbtwin.report.synthesis.knee import knee_page


@pytest.mark.parametrize("device", ["knee", "support", "ankle"])
def test_help_has_lower_case_flags_and_one_style_of_default(limbtwin, device):
    text = " ".join(limbtwin("synth", device, "--help").out.split())
    assert "[default: " in text
    assert not re.search(r"Default: [-\d.,]+\.( |$)", text)
    assert not re.search(r"--[a-z-]*[A-Z]", text)
    assert "origin" not in text


def test_the_knees_drawing_has_the_bodies_own_colours():
    found = synthesise_knee(goals=Goals(180, 10), time_s=1e-9)
    drawing = knee_page(found).sections[1].plots[1].svg.decode()
    assert all(colour.lower() in drawing for colour in body_colours(found.models[0]).values())


def test_the_example_for_no_target_is_a_stable_knee(limbtwin):
    example = re.search(r"such as (.*)\.", " ".join(limbtwin("synth", "knee").err.split()))
    assert example
    found = limbtwin("synth", "knee", *example[1].split(), "--time-s", 600, "--json").json
    assert (found["met"], found["stable"], found["warnings"]) == (True, True, [])
