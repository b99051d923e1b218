"""The report on an ankle rehabilitator's checks."""

import numpy as np

from ...design.checks.findings import Findings
from ...models.ankle import Ankle
from ..page import Section
from ..plots import TIME, line_plot
from ..words import TextTable

# Section 4.4 of García Velarde 2019.
PUBLISHED_N = {"Sagittal leg": ("sagittal_leg_N", 530), "Post": ("post_N", 480)}
PUBLISHED_FACTORS = {"Legs' ball studs": ("leg's stud", 3.064), "Base": ("base's", 2.001)}
REASONS = (
    "The thesis's figures are for its own prototype, and its forces are read from a plot. Its safety factors, "
    "against a design factor of 2, come from finite elements of CAD parts in softer alloys. Ours are beam "
    "formulas on the sizes in this model's file, so the factors are not expected to agree."
)


def sections(model: Ankle, findings: Findings) -> list[Section]:
    plots = []
    for name, load in findings.pictured.items():
        lines = {holder.capitalize(): np.linalg.norm(force, axis=1) for holder, force in load.forces.items()}
        plots.append(line_plot(f"Reactions in the {name} exercise", TIME, "Force (N)", load.time - load.time[0], lines))
    peaks = findings.figures["reactions"]
    rows = [
        [f"{name}: peak force (N)", f"{max(each[key] for each in peaks):.0f}", f"about {force}"]
        for name, (key, force) in PUBLISHED_N.items()
    ]
    for name, (part, factor) in PUBLISHED_FACTORS.items():
        ours = [each.safety_factor for each in findings.checks if part in each.part and each.check == "yield"]
        least = min((each for each in ours if each is not None), default=None)
        rows.append([f"{name}: safety factor", "not run" if least is None else f"{least:.2f}", f"{factor}"])
    table = TextTable("Beside the published prototype", ["Figure", model.name, "García Velarde 2019"], rows)
    return [Section("Studs, post and base", [table], plots, text=REASONS)]
