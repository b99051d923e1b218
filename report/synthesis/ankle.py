"""The report of `synth ankle`."""

import numpy as np

from ...design.synthesis.ankle import AnkleDesign
from ..devices import PICTURES
from ..page import Page, Section
from ..plots import COLOURS, GREY, TIME, Plot, drawing, extremes
from ..run_report import animate
from ..words import TextTable, cell, figure_table, label, record_table


def ankle_tables(design: AnkleDesign) -> list[TextTable]:
    summary = design.summary
    legs = summary["legs"]
    rows = [[label(key), *(cell(leg[key]) for leg in legs)] for key in legs[0] if key != "leg"]
    ranges = {f"{name}_deg": span for name, span in summary["range_deg"].items()}
    bounds = [bound | {"bound": label(bound["bound"])} for bound in summary["bounds_reached"]]
    return [
        figure_table("Design", {key: summary[key] for key in ("peak_force_N", "margin_deg", "stroke_mm")} | ranges),
        TextTable("Legs", ["", *(leg["leg"].capitalize() for leg in legs)], rows),
        record_table("Bounds reached", bounds),
    ]


def ankle_page(design: AnkleDesign) -> Page:
    model, summary, pictures = design.model, design.summary, PICTURES[design.model.kind]
    first, *others = ankle_tables(design)
    sections = [
        Section("", [first], animation=animate(model, pictures.tour(model))),
        Section("Placing and forces", others, [draw(design, axis) for draw in (_layout, _forces) for axis in (0, 1)]),
        Section("Kinematics", plots=pictures.plots(model)),
    ]
    subtitle = f"Under the load of {summary['like']}; seed {summary['seed']}"
    return Page("Synthesis of an ankle rehabilitator", subtitle, sections, summary["message"], summary["warnings"])


def _layout(design: AnkleDesign, axis: int) -> Plot:
    plot = Plot(f"The {design.model.drives[axis].name} leg", "In its own plane. The arc is the ball's path.")
    with drawing(plot, "Out from the post (mm)", "Up (mm)") as axes:
        for name, model, colour in ((design.like.name, design.like, GREY), ("This design", design.model, COLOURS[0])):
            place = (model.geometry.sagittal, model.geometry.frontal)[axis]
            joints = 1000 * np.array([[0, place.radius, place.reach], [0, 0, -place.depth]])
            arc = 1000 * place.radius * np.exp(1j * np.linspace(*model.axes[axis].range, 60))
            axes.plot(*joints, "o-", color=colour, label=name)
            axes.plot(arc.real, arc.imag, ":", color=colour)
        axes.set_aspect("equal", adjustable="datalim")
    return plot


def _forces(design: AnkleDesign, axis: int) -> Plot:
    leg = design.model.drives[axis].name
    plot = Plot(f"Force in the {leg} leg", "On each profile, followed exactly. Push is positive.")
    with drawing(plot, TIME, "Force (N)") as axes:
        for movement, log in design.logs.items():
            keep = extremes(force := log[f"{leg}_force_N"])
            axes.plot(log["time_s"][keep], force[keep], label=movement.capitalize())
    return plot
