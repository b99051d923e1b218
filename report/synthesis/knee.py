"""The report of a knee's synthesis."""

import numpy as np

from ...design.synthesis.knee import KneeSynthesis
from ...design.synthesis.knee.design import Design, path_mm
from ..devices.knee import tour
from ..page import Page, Section
from ..plots import COLOURS, GREY, Plot, drawing
from ..run_report import animate
from ..words import TextTable, figure_table, record_table

_FIGURES = ("rms_error_mm", "flexion_range_deg", "drive_pivot", "icr_height_mm", "icr_behind_mm", "drop_mm")


def knee_tables(found: KneeSynthesis) -> list[TextTable]:
    summary = found.summary
    figures = {key: summary[key] for key in ("met", *_FIGURES, "tolerance_mm", "traced_point_mm") if key in summary}
    pivots = [{"pivot": name, "x_mm": x, "y_mm": y} for name, (x, y) in summary["pivots_mm"].items()]
    others = [
        {"file": f"runner-up-{number}.toml"} | {key: other[key] for key in _FIGURES if key in other}
        for number, other in enumerate(summary["runners_up"], 1)
    ]
    return [figure_table("Result", figures), record_table("Pivots", pivots), record_table("Runners-up", others)]


def knee_page(found: KneeSynthesis) -> Page:
    (best, *others), (result, pivots, runners_up) = found.designs, knee_tables(found)
    plots = [_curves(found), _linkage("The linkage at extension", best)]
    sections = [
        Section("", [result, pivots], animation=animate(best.knee, tour(best.knee))),
        Section("Target against result", [_points(found)] if found.target else [], plots),
    ]
    if others:
        drawings = [_linkage(f"Runner-up {number}", design) for number, design in enumerate(others, 1)]
        sections.append(Section("Other designs", [runners_up], drawings))
    subtitle = f"{found.topology}, seed {found.seed}"
    return Page("Synthesis of a knee", subtitle, sections, found.failure, found.summary["warnings"], best.knee.notes)


def _points(found: KneeSynthesis) -> TextTable:
    best, wanted = found.designs[0], found.target.points_mm if found.target else []
    keys = ("flexion_deg", "target_x_mm", "target_y_mm", "result_x_mm", "result_y_mm", "error_mm")
    rows = [
        (angle, point.real, point.imag, reached.real, reached.imag, abs(reached - point))
        for angle, point, reached in zip(best.flexion_deg, wanted, best.reached_mm, strict=True)
    ]
    return record_table("Points", [dict(zip(keys, row, strict=True)) for row in rows])


def _curves(found: KneeSynthesis) -> Plot:
    is_path = found.target is not None and found.target.is_path
    plot = Plot("Coupler path" if is_path else "Centrode", "In the shank's frame, over the whole range.")
    with drawing(plot, "Forward (mm)", "Up (mm)") as axes:
        for number, design in enumerate(found.designs):
            curve = path_mm(design.knee, np.linspace(*design.knee.range, 400), design.traced_mm)
            name, width = (f"Runner-up {number}", 0.7) if number else ("Result", 2.0)
            axes.plot(curve.real, curve.imag, label=name, linewidth=width, zorder=2 if number else 3)
        if found.target:
            points = found.target.points_mm
            axes.plot(points.real, points.imag, "o", color="black", fillstyle="none", label="Target", zorder=4)
        axes.set_aspect("equal", adjustable="datalim")
    return plot


def _linkage(title: str, design: Design) -> Plot:
    plot, file = Plot(title), design.knee.file
    with drawing(plot, "Forward (mm)", "Up (mm)") as axes:
        for name, body in file.bodies.items():
            x, y = np.array([file.pivots_mm[pivot] for pivot in [*body.pivots, body.pivots[0]]]).T
            colour = {"thigh": GREY, "shank": COLOURS[0]}.get(name)
            axes.plot(x, y, "o-", color=colour or COLOURS[1], linewidth=4 if colour else 1.4, label=colour and name)
        for name, (x, y) in file.pivots_mm.items():
            axes.annotate(name, (x, y), xytext=(6, 4), textcoords="offset points")
        axes.set_aspect("equal", adjustable="datalim")
    return plot
