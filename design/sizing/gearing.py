"""The gears or the screw between a catalogue's actuator and a drive. Every constant here is our assumption."""

import math
from dataclasses import dataclass

import numpy as np

STAGE_RATIO = 5.0
STAGE_EFFICIENCY = 0.9
STAGE_MASS_KG = 0.03
GEAR_MASS_KG_NM = 0.015
GEARBOX_RATIOS = (1.0, 200.0)
# One belt or pair of spur gears, after an actuator that has its own gearbox.
EXTERNAL_RATIOS = (0.5, STAGE_RATIO)
SCREW_LEADS_MM = (1.0, 20.0)
SCREW_EFFICIENCY = 0.85
SCREW_MASS_KG = 0.25
SCREW_MASS_KG_N = 1e-4
SCREW_MASS_KG_M = 1.0
SPARE_STROKE_M = 0.01
RATIO_STEP = 1.04

ASSUMPTIONS = (
    f"Assumed gears: {GEARBOX_RATIOS[0]:g}:1 to {GEARBOX_RATIOS[1]:g}:1, or {EXTERNAL_RATIOS[0]:g}:1 to "
    f"{EXTERNAL_RATIOS[1]:g}:1 after a built-in gearbox. A stage gives up to {STAGE_RATIO:g}:1 at "
    f"{100 * STAGE_EFFICIENCY:g} % and weighs {1000 * STAGE_MASS_KG:g} g; the box adds {1000 * GEAR_MASS_KG_NM:g} g "
    "for each N·m of peak torque. Its inertia is left out.",
    f"Assumed ball screws: {SCREW_LEADS_MM[0]:g} to {SCREW_LEADS_MM[1]:g} mm a turn at {100 * SCREW_EFFICIENCY:g} %, "
    f"weighing {1000 * SCREW_MASS_KG:g} g, with {1e6 * SCREW_MASS_KG_N:g} g for each kN and {SCREW_MASS_KG_M:g} g for "
    "each mm of stroke. Their inertia is left out. A motor on a screw pastes as a linear actuator, whose force_N "
    "is the motor's at stall: unlike the verdict, that table knows no current limit and no heating.",
)


@dataclass(frozen=True)
class Gearing:
    """A transmission. `ratio` is the actuator's speed over the drive's: in rad/m for a screw, which has a `lead_mm`."""

    ratio: float = 1.0
    efficiency: float = 1.0
    mass_kg: float = 0.0
    lead_mm: float | None = None


def gearboxes(ratios: tuple[float, float], peak_torque: float) -> list[Gearing]:
    """Return direct drive, and a gearbox for each ratio of the range, built for `peak_torque` [N·m]."""
    boxes = [Gearing()]
    for ratio in _series(*ratios):
        if stages := math.ceil(abs(math.log(ratio, STAGE_RATIO)) - 1e-9):
            mass = stages * STAGE_MASS_KG + GEAR_MASS_KG_NM * peak_torque
            boxes.append(Gearing(ratio, STAGE_EFFICIENCY**stages, mass))
    return boxes


def screws(peak_force: float, travel: float) -> list[Gearing]:
    """Return a ball screw for each lead of the range, built for `peak_force` [N] and `travel` [m]."""
    mass = SCREW_MASS_KG + SCREW_MASS_KG_N * peak_force + SCREW_MASS_KG_M * (travel + SPARE_STROKE_M)
    return [Gearing(2000 * math.pi / lead, SCREW_EFFICIENCY, mass, lead) for lead in _series(*SCREW_LEADS_MM)]


def _series(low: float, high: float) -> list[float]:
    """Return a geometric series to three digits, with the greatest ratio of each number of stages."""
    values = np.geomspace(low, high, round(math.log(high / low, RATIO_STEP)) + 1)
    whole_stages = (STAGE_RATIO**stages for stages in range(1, 5))
    return sorted({float(f"{value:.3g}") for value in (*values, *whole_stages) if low <= value <= high})
