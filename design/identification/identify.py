"""From a log and a model to the model that fits the log."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...models.arrays import FloatArray, rms
from ...models.device import Model
from ...models.document import Source
from ...models.errors import LimbtwinError
from ...models.knee import Knee
from ...models.loader import resolve
from ...sim.progress import StagedProgress, stage_of
from .parameters import USUAL, Parameter, chosen, parameters_of
from .recording import Recording, read_recording
from .replay import Replay
from .shooting import LEAST_NOISE, Fit, Shooting

# Short windows converge from afar; long ones tell the parameters apart.
FIRST_WINDOW_S, WINDOW_S = 0.1, 1.2
# A parameter is determined if this many standard errors lie within this share of its value.
ERRORS, TOLERANCE = 2.5, 0.1
# A parameter that was not asked for is fitted if it lowers χ² by this much: four standard deviations.
EVIDENCE = 16.0
CONFOUNDED = 0.9
# The fit is void if what it leaves, beyond the noise, is this share of the motion.
UNEXPLAINED = 0.05
LEAST_MOTION_NOISES = 3.0
USUAL_STEPS = 30
# A first guess, or a replay for the plots, stops once a step gains less than this in χ².
LOOSE = 3.0


@dataclass(frozen=True)
class Estimate:
    """`doubt` says why the recording does not determine the parameter; it is None if it does."""

    parameter: Parameter
    value: float
    error: float
    doubt: str | None

    @property
    def kept(self) -> float:
        return self.parameter.value if self.doubt else float(f"{self.value:.5g}")

    def figures(self) -> dict[str, Any]:
        return {
            "name": self.parameter.name,
            "key": self.parameter.key,
            "before": self.parameter.value,
            "after": self.kept,
            "standard_error": self.error,
            "determined": self.doubt is None,
            "reason": self.doubt,
        }


@dataclass(frozen=True)
class Identification:
    """The updated `model`, with the `measured` angle [rad] and the twin's `before` and `after`, by window and row."""

    model: Knee
    estimates: list[Estimate]
    time: FloatArray
    measured: FloatArray
    before: FloatArray
    after: FloatArray
    warnings: list[str]

    @property
    def summary(self) -> dict[str, Any]:
        """What `identify --json` prints."""
        return {
            "model": self.model.name,
            "parameters": [each.figures() for each in self.estimates],
            "undetermined": [each.parameter.name for each in self.estimates if each.doubt],
            "rms_error_before_deg": math.degrees(rms(self.before - self.measured)),
            "rms_error_after_deg": math.degrees(rms(self.after - self.measured)),
            "windows": len(self.time),
            "window_s": float(np.ptp(self.time[0])),
            "warnings": self.warnings,
        }


def identify(
    log: str | Path,
    model: Model | Source,
    *,
    fit: Sequence[str] | None = None,
    progress: StagedProgress | None = None,
) -> Identification:
    """Fit a knee's friction, inertia, gain and delay to a `log.csv` recorded with the thigh clamped.

    Args:
        fit: The parameters to fit. By default, the usual five, and any other that the recording shows to be wrong.

    Raises:
        LimbtwinError: The log or the model is not of a kind that can be fitted.
    """
    knee = resolve(model)
    if not isinstance(knee, Knee):
        raise LimbtwinError("identify fits knees only. Give --model a knee.")
    named = parameters_of(knee)
    parameters, free = list(named.values()), [list(named).index(name) for name in chosen(named, fit or USUAL)]
    recording, steps = read_recording(Path(log)), itertools.count()
    _check_range(knee, recording, log)

    def tick() -> None:
        done = next(steps)
        stage_of(progress, "Fitting")(done, max(USUAL_STEPS, done + 5))

    replay, initial = Replay(knee, parameters, recording), np.array([each.value for each in parameters])
    first, last = (Shooting(replay, parameters, recording.windows(each), tick) for each in (FIRST_WINDOW_S, WINDOW_S))
    best = last.fit(first.fit(initial, free, None, LOOSE).values, free)
    while not fit and (wider := _widened(last, best, free)):
        best, free = wider
    measured = recording.angle[last.rows]
    void, warnings = _verdict(best, measured, max(recording.noise, LEAST_NOISE))
    estimates = _estimates(parameters, best, free, void)
    kept = initial.copy()
    kept[free] = [each.kept for each in estimates]
    before, after = (measured - last.fit(values, [], best.starts, LOOSE).residual for values in (initial, kept))
    if not void and rms(after - measured) > 1.5 * max(rms(best.residual), LEAST_NOISE):
        warnings.append(
            "Some undetermined parameters are wrong too, so the updated twin still strays from the recording. "
            "Record a richer run, or name fewer parameters with --fit."
        )
    actuator = knee.file.actuator.model_dump()
    if actuator.get("backlash_deg") or actuator.get("thermal_resistance_K_W"):
        warnings.append("The fit takes the gears to be rigid and the winding cold. Backlash and heat can bias it.")
    updated = Knee(knee.document.updated({each.parameter.key: each.kept for each in estimates if not each.doubt}))
    return Identification(updated, estimates, recording.time[last.rows], measured, before, after, warnings)


def _check_range(knee: Knee, recording: Recording, log: object) -> None:
    low, high = np.percentile(recording.angle, [1, 99])
    if low < knee.branch.grid[0] or high > knee.branch.grid[-1]:
        raise LimbtwinError(
            f"{log}: flexion runs from {math.degrees(low):.0f}° to {math.degrees(high):.0f}°, beyond the range of "
            f"{knee.name}. Check --model, and the sensor's sign and zero."
        )


def _widened(shooting: Shooting, fit: Fit, free: list[int]) -> tuple[Fit, list[int]] | None:
    """Return the fit with the one more parameter that helps most, if the recording calls for any."""
    wider = [[*free, each] for each in range(len(fit.values)) if each not in free]
    hopeful = [each for each in wider if fit.promise(each) - fit.promise(free) > EVIDENCE / 2]
    fits = [(shooting.fit(fit.values, each, fit.starts), each) for each in hopeful]
    best = min(fits, key=lambda each: rms(each[0].residual), default=None)
    return best if best and np.sum(fit.residual**2 - best[0].residual ** 2) > EVIDENCE * best[0].variance else None


def _verdict(fit: Fit, measured: FloatArray, noise: float) -> tuple[str | None, list[str]]:
    """Return why nothing can be concluded, if so, and the warnings."""
    motion, left = float(measured.std()), rms(fit.residual)
    if motion < LEAST_MOTION_NOISES * noise:
        void = "The knee hardly moves. Record a bench run."
    elif left > 2 * noise + UNEXPLAINED * motion:
        void = "No values make the twin follow the recording. Check --model, and that the thigh was clamped as drawn."
    elif left > 3 * noise:
        return None, [
            f"The best fit leaves {math.degrees(left):.2g}° RMS, where the sensor's noise is about "
            f"{math.degrees(noise):.2g}°. The device has something that the fit lacks, which may bias the values."
        ]
    else:
        return None, []
    return void, [void]


def _estimates(parameters: list[Parameter], fit: Fit, free: list[int], void: str | None) -> list[Estimate]:
    covariance, estimates = fit.covariance(free), []
    spread = np.sqrt(np.diag(covariance))
    correlation = np.abs(covariance / np.outer(spread, spread)) - np.eye(len(free))
    for place, number in enumerate(free):
        parameter, value, doubt = parameters[number], float(fit.values[number]), void
        error = float(spread[place]) * parameter.scale
        if not void and ERRORS * error > max(TOLERANCE * value, parameter.negligible):
            alike = [parameters[free[each]].name for each in np.flatnonzero(correlation[place] > CONFOUNDED)]
            cause = f"Its effect is like that of {' and '.join(alike)}" if alike else "Its effect is lost in the noise"
            hint = f" (about {value:.3g} ± {ERRORS * error:.2g})" if ERRORS * error < value else ""
            doubt = f"{cause}{hint}. {parameter.advice}"
        estimates.append(Estimate(parameter, value, error, doubt))
    return estimates
