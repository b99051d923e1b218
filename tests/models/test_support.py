import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from limbtwin.design import analyze
from limbtwin.models import LimbtwinError, load

NO_COEFFICIENTS = {"k1": None, "k2": None, "k3": None}
FIVE_POINT = {
    "k1": 0.17771,
    "k2": 0.17076,
    "k3": 1.00793,
    "input_offset_deg": 65.08967 - 43,
    "output_offset_deg": 79.62215 - 107.256,
}


def design(**linkage):
    return load("weight-support", {f"linkage.{key}": value for key, value in linkage.items()})


@pytest.mark.parametrize(
    ("k1", "k2", "k3", "published"),
    [
        (0.31224, 0.24209, 0.70377, 0.611),
        (0.31770, 0.24464, 0.70791, 0.829),
        (0.31252, 0.24231, 0.70321, 0.620),
        (0.31063, 0.24075, 0.70180, 0.483),
    ],
)
def test_the_published_force_errors(k1, k2, k3, published):
    assert analyze(design(k1=k1, k2=k2, k3=k3))["static_force_error_pct"] == pytest.approx(published, abs=0.0015)


def test_the_five_point_design_misses_by_the_last_printed_digit():
    printed = analyze(design(**FIVE_POINT))
    assert printed["static_force_error_pct"] == pytest.approx(0.172, abs=0.0005)
    assert list(printed["link_lengths_mm"].values()) == pytest.approx([85, 478, 62, 498], abs=0.5)
    nudged = analyze(design(**FIVE_POINT | {"k1": 0.17772, "k2": 0.17075, "k3": 1.00794}))
    assert nudged["static_force_error_pct"] < 0.154 < printed["static_force_error_pct"]


def test_the_builtin_is_the_least_squares_design():
    found = analyze(load("weight-support"))
    assert found["static_force_error_pct"] == pytest.approx(0.483, abs=0.0005)
    assert list(found["link_lengths_mm"].values()) == pytest.approx([85, 273.6, 266.7, 353.1], abs=0.05)
    assert found["load_range_kg"] == pytest.approx([40, 150])
    # The coupler that the thesis gives belongs with its other two lengths, 275 and 354 mm.
    built = analyze(design(**NO_COEFFICIENTS, input_mm=275, coupler_mm=268, output_mm=354))
    assert [built["k1"], built["k2"], built["k3"]] == pytest.approx([0.31063, 0.24075, 0.70180], abs=0.002)


def test_lengths_and_negative_coefficients_describe_the_same_linkage():
    first = analyze(load("weight-support"))
    lengths = {f"{name}_mm": length for name, length in first["link_lengths_mm"].items()}
    flipped = {"k1": -0.31063, "k2": -0.24075, "input_offset_deg": 180, "output_offset_deg": -180}
    for other in (design(**NO_COEFFICIENTS, **lengths), design(**flipped), design(elbow="left")):
        for mine, theirs in zip(first["samples"], analyze(other)["samples"], strict=True):
            assert theirs == pytest.approx(mine)
    assert analyze(design(elbow="right"))["static_force_error_pct"] > 10


@given(st.floats(0.25, 0.35), st.floats(0.2, 0.28), st.floats(0.6, 0.75), st.floats(-15, 15), st.floats(-15, 15))
def test_any_design_obeys_freudenstein_and_stores_the_cable_s_work(k1, k2, k3, first, last):
    model = design(k1=k1, k2=k2, k3=k3, input_offset_deg=first, output_offset_deg=last)
    samples = analyze(model, np.linspace(50, 110, 201).tolist())["samples"]
    column = {key: np.array([sample[key] for sample in samples]) for key in samples[0]}
    driver, follower = np.radians(column["input_deg"] + first), np.radians(column["output_deg"] + last)
    assert k1 * np.cos(follower) - k2 * np.cos(driver) + k3 == pytest.approx(np.cos(driver - follower), abs=1e-9)
    energy = column["spring_force_N"] ** 2 / (2 * 2241)
    force = column["cable_force_N"]
    work = np.sum(force[1:] + force[:-1]) / 2 * 0.15 * math.radians(0.3)
    assert work == pytest.approx(energy[-1] - energy[0], rel=1e-5)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"linkage.k1": 0}, "longer than 10 m"),
        ({"linkage.k3": 2}, "no length"),
        ({"linkage.k3": -3}, "cannot be assembled at"),
        ({"linkage.k3": 0.95, "input_range_deg": [1, 160]}, "cannot be assembled past"),
        ({"linkage.input_mm": 270}, "one whole set"),
        ({"linkage.k2": None}, "one whole set"),
        ({"input_range_deg": [-5, 60]}, "above 0"),
        ({"pulleys.input_radius_mm": 20}, "80–300"),
        ({"spring.stifness_N_m": 1}, "stiffness_N_m"),
    ],
)
def test_a_bad_file_is_refused(overrides, words):
    with pytest.raises(LimbtwinError, match=f"weight-support: .*{words}"):
        load("weight-support", overrides)
