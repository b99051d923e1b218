"""A synthesised weight support, as tables and a page."""

from ...design.synthesis.support.synthesise import SupportDesign
from ..devices.support import plots, tour
from ..page import Page, Section
from ..run_report import animate
from ..words import TextTable, cell, figure_table

SIZES = ("ground_mm", "input_mm", "coupler_mm", "output_mm", "input_offset_deg", "output_offset_deg")
MOTION = ("input_range_deg", "least_transmission_deg", "greatest_departure_deg")
INDICES = {
    "design_error": "Design",
    "structural_error_rad": "Structural (rad)",
    "area_error_rad2": "Area (rad²)",
    "energy_error_J": "Energy (J)",
    "force_error_pct": "Force (%)",
    "massless_force_error_pct": "Force, massless links (%)",
    "force_error_with_link_mass_pct": "Force, with the links' weight (%)",
}


def support_tables(design: SupportDesign) -> list[TextTable]:
    summary = design.summary
    sizes = figure_table("", {key: summary[key] for key in (*SIZES, *MOTION)})
    rows = [(key.upper(), f"{summary[key]:.5f}") for key in ("k1", "k2", "k3")]
    rows += [*sizes.rows, ("Spring (N/m)", cell(summary["stiffness_N_m"]))]
    rows += [("Limited by", cell(summary["limited_by"]))]
    errors = [(name, cell(summary[key])) for key, name in INDICES.items()]
    errors.insert(4, ("The four above span (°)", cell(summary["index_range_deg"])))
    return [TextTable(f"Linkage, by {summary['method']}", (), rows), TextTable("Errors", (), errors)]


def support_page(design: SupportDesign) -> Page:
    model, summary = design.model, design.summary
    sections = [
        Section("", support_tables(design), animation=animate(model, tour(model))),
        Section("Over the range", plots=plots(model)),
    ]
    subtitle = f"For {model.file.load_kg:g} kg. Forces are static and without friction."
    return Page(
        "Synthesis of a weight support", subtitle, sections, summary["message"], summary["warnings"], model.notes
    )
