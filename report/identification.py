"""The tables, the plots and the files of an identification."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..design.identification import Identification
from ..models.arrays import FloatArray
from ..models.files import staged
from .page import Page, Section
from .plots import COLOURS, GREY, TIME, Plot, drawing
from .words import TextTable, cell, figure_table


def identification_tables(found: Identification) -> list[TextTable]:
    rows = [
        (each.parameter.name, each.parameter.key, cell(each.parameter.value))
        + (("unchanged", "") if each.doubt else (cell(each.kept), f"{each.error:.2g}"))
        for each in found.estimates
    ]
    doubts = [(each.parameter.name, each.doubt) for each in found.estimates if each.doubt]
    errors = {key: value for key, value in found.summary.items() if key.startswith("rms_error")}
    tables = [
        TextTable("Parameters", ("", "Key", "Before", "After", "Standard error"), rows),
        TextTable("Not determined by this recording", (), doubts),
        figure_table("Twin against recording", errors),
    ]
    return [table for table in tables if table.rows]


def save_identification(found: Identification, folder: Path) -> None:
    """Write `model.toml` and `report.html`."""
    caption = f"The twin gets the recorded commands, and restarts every {np.ptp(found.time[0]):.2g} s."
    before, after = ("Twin before", found.before, COLOURS[1]), ("Twin after", found.after, COLOURS[0])
    recorded = ("Recording", found.measured, GREY)
    errors = [(name, angle - found.measured, colour) for name, angle, colour in (before, after)]
    plots = [
        _plot(Plot("Before", caption), "Flexion (°)", found.time, [recorded, before]),
        _plot(Plot("After", caption), "Flexion (°)", found.time, [recorded, after]),
        _plot(Plot("Twin less recording"), "Error (°)", found.time, errors),
    ]
    section = Section("", identification_tables(found), plots)
    with staged(folder) as scratch:
        (scratch / "model.toml").write_text(found.model.document.to_toml(), encoding="utf-8")
        Page(f"Identification of {found.model.name}", "", [section], warnings=found.warnings).save(scratch)


def _plot(plot: Plot, y_label: str, time: FloatArray, lines: Sequence[tuple[str, FloatArray, str]]) -> Plot:
    with drawing(plot, TIME, y_label) as axes:
        for name, angle, colour in lines:
            width = 3.0 if colour == GREY else 1.2
            axes.plot(_apart(time), _apart(np.degrees(angle)), label=name, color=colour, linewidth=width)
    return plot


def _apart(windows: FloatArray) -> FloatArray:
    """Return one line, with a gap after each window."""
    return np.pad(windows, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
