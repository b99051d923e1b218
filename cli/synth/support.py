"""`limbtwin synth support`"""

from typing import Annotated, Any

import typer

from .. import options
from ..terminal import command
from .finish import finish

METHODS = "three-point, four-point, five-point, derivative, least-squares or best."


def _flag(metavar: str, text: str, default: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=f"{text} Default: {default}.")


def support(
    method: Annotated[str, typer.Option(metavar="NAME", help=METHODS)] = "best",
    mass_kg: Annotated[float | None, _flag("KG", "The mass carried.", "80")] = None,
    stiffness: Annotated[float | None, _flag("N/M", "The spring's rate.", "2241", "--stiffness-N-m")] = None,
    input_radius_mm: Annotated[float | None, _flag("MM", "The radius of the patient's pulley.", "150")] = None,
    output_radius_mm: Annotated[float | None, _flag("MM", "The radius of the spring's pulley.", "150")] = None,
    range_deg: Annotated[str | None, _flag("MIN,MAX", "The input's working range.", "50,110")] = None,
    ground_mm: Annotated[float | None, _flag("MM", "The distance between the axles.", "85")] = None,
    link_kg_m: Annotated[
        float | None, _flag("KG/M", "The links' mass for their length; steel strap is 1.34.", "0")
    ] = None,
    choose_spring: Annotated[
        str | None, _flag("MIN,MAX", "Choose the spring's rate within these N/m.", "keep it")
    ] = None,
    choose_start: Annotated[
        str | None, _flag("MIN,MAX", "Choose the range's start within these degrees.", "keep it")
    ] = None,
    min_link_mm: Annotated[float | None, _flag("MM", "The shortest link allowed.", "30")] = None,
    max_link_mm: Annotated[float | None, _flag("MM", "The longest link allowed.", "700")] = None,
    min_transmission_deg: Annotated[float | None, _flag("DEG", "The least transmission angle.", "20")] = None,
    max_departure_deg: Annotated[float | None, _flag("DEG", "How far the output may be from the ideal.", "10")] = None,
    target_pct: Annotated[float | None, _flag("PCT", "Exit 1 above this force error.", "1")] = None,
    seed: options.SeedOption = 0,
    time_s: options.TimeOption = 30.0,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Size the spring linkage of a weight support."""
    with command(as_json) as terminal:
        from ...design.synthesis.support import synthesise_support
        from ...models.files import check_folder
        from ...report.synthesis.support import support_page, support_tables

        flags = {
            "mass_kg": mass_kg,
            "stiffness_N_m": stiffness,
            "input_radius_mm": input_radius_mm,
            "output_radius_mm": output_radius_mm,
            "range_deg": _pair("--range-deg", range_deg, "50,110"),
            "ground_mm": ground_mm,
            "link_kg_m": link_kg_m,
            "choose_spring": _pair("--choose-spring", choose_spring, "1000,5000"),
            "choose_start": _pair("--choose-start", choose_start, "30,90"),
            "min_link_mm": min_link_mm,
            "max_link_mm": max_link_mm,
            "min_transmission_deg": min_transmission_deg,
            "max_departure_deg": max_departure_deg,
            "target_pct": target_pct,
        }
        wanted = {key: value for key, value in flags.items() if value is not None}
        check_folder(out or options.RUNS)
        with terminal.progress() as progress:
            found = synthesise_support(method, seed=seed, time_s=time_s, progress=progress, **wanted)
        finish(terminal, found, "support", support_tables, support_page, out)


def _pair(flag: str, text: str | None, example: str) -> list[float] | None:
    return None if text is None else options.numbers(flag, text, example, [2])
