"""Plants that the bench view can watch and stop, and the limits of a run for a move that is none."""

import math
import time

import numpy as np

from ....controllers import Command, Reading
from ....hardware.adapter import SerialPlant
from ....hardware.transmission import to_drives
from ....models.arrays import FloatArray
from ....models.device import OVERTRAVEL_RAD, Model
from ....models.mechanism import Motion
from ....scenarios.plan import Plan
from ....sim.engines import DEFAULT_ENGINE
from ....sim.guard import Guard
from ....sim.limits import Limits, Supervised
from ....sim.plant import Plant, PlantFault
from ....sim.rig import Setup
from ....sim.simulated import SimulatedPlant
from .watch import SAMPLE_S, Watch

# While the device is disarmed, a silent page is given this long to answer.
PATIENCE_S = 2.0


class Restraint:
    """Holds the commands of a gentle move to the limits that the control loop applies to a run of `plan`.

    A limp joint may have sagged out of its range and into its end stop. It may be brought back from there, but may
    not go further out.
    """

    def __init__(self, plan: Plan, real: bool) -> None:
        model, bounds, rest = plan.task.model, plan.scenario.limits, np.zeros((1, len(plan.task.model.axes)))
        # A gentle move is so slow that it gets the least of the speeds that a device may have by default.
        bounds = bounds.for_device(Motion(rest, rest, rest), rest[0]) if real else bounds
        self._model, self._limits, self._bounds = model, Limits(model), bounds
        self._guard_with = lambda bounds: Guard(model, bounds, plan.period, real)
        self._guard: Guard | None = None
        self._sag = 0.0

    def apply(self, plant: Plant, reading: Reading, command: Command) -> Command:
        """Return what is allowed of `command`, which holds both an effort and the angles that it aims at.

        Raises:
            PlantFault: The move may not go on from `reading`.
        """
        limits, now, target = self._limits, reading.time, np.asarray(command.position)
        position, velocity = reading.position.tolist(), reading.velocity.tolist()
        guard = self._guard_at(position)
        stop = guard.check(now, position, velocity, target)
        if isinstance(plant, Supervised):
            stop = stop or limits.supervise(now, plant)
        elif not self._sag:
            stop = stop or limits.check_sensed(now, position)
        if stop:
            raise PlantFault(stop.message)
        places = np.array(guard.places(limits.places(Command(), now, target)))
        if limits.takes == "position":
            return Command(position=places)
        efforts = limits.apply(Command(command.effort), now, position)[1]
        return Command(np.array(guard.efforts(efforts, position, velocity)), places)

    def _guard_at(self, position: list[float]) -> Guard:
        """Return the guard, whose margin is wider by the sag at the start until the device is back in its range."""
        ranges = [axis.range for axis in self._model.axes]
        sag = max(max(low - angle, angle - high, 0.0) for angle, (low, high) in zip(position, ranges, strict=True))
        if self._guard is None or (self._sag and not sag):
            self._sag, margin = min(sag, OVERTRAVEL_RAD), self._bounds.margin_deg
            wider = {} if margin is None else {"margin_deg": margin + math.degrees(self._sag)}
            self._guard = self._guard_with(self._bounds.model_copy(update=wider))
        return self._guard


class WatchedSimulation(SimulatedPlant):
    """A simulation that runs no faster than real time. Outside the control loop it needs a `restraint`."""

    def __init__(self, model: Model, setup: Setup, watch: Watch) -> None:
        super().__init__(model, DEFAULT_ENGINE, setup)
        self._watch = watch
        self.restraint: Restraint | None = None

    def reset(self, position: FloatArray, velocity: FloatArray) -> None:
        super().reset(position, velocity)
        self._began, self._step = time.monotonic(), 0

    def read(self) -> Reading:
        self._seen = super().read()
        return self._seen

    def command(self, command: Command) -> None:
        ahead = self._began + self._seen.time - time.monotonic()
        self._watch.check(ahead if ahead > SAMPLE_S else 0.0)
        command = self.restraint.apply(self, self._seen, command) if self.restraint else command
        self._watch.see(self._step, self._seen, command.effort)
        self._step += 1
        super().command(command)


class _Rehearsal:
    """A Plant that is at rest where it should be, and converts each command as a board's would."""

    def __init__(self, model: Model) -> None:
        self._model, self.pose = model, np.array([sum(axis.range) / 2 for axis in model.axes])

    def reset(self, position: FloatArray, velocity: FloatArray) -> None:
        self.pose = position

    def read(self) -> Reading:
        return Reading(0.0, self.pose, 0 * self.pose, None, None)

    def command(self, command: Command) -> None:
        to_drives(self._model, command, self.pose, self.pose)

    def close(self) -> None:
        pass


class WatchedBoard(SerialPlant):
    """A real device. Its gentle move to the start goes through `command`, so that is watched and restrained too."""

    def __init__(self, port: str, plan: Plan, watch: Watch) -> None:
        super().__init__(port, plan.task.model, plan.period)
        self._plan, self._watch, self._step = plan, watch, 0
        self.restraint: Restraint | None = None
        self.approach = self._approach
        # The model builds its tables on first use, which takes longer than an armed board's watchdog waits.
        self.approach.move(rehearsal := _Rehearsal(plan.task.model), rehearsal.pose)

    def reset(self, position: FloatArray, velocity: FloatArray) -> None:
        watch = self._watch
        kept = watch.stage, watch.reference, self.restraint
        watch.reference = lambda step: None
        if self.restraint is None:
            watch.stage = "Moving to the start"
        self.restraint = Restraint(self._plan, real=True)
        try:
            watch.check_page(PATIENCE_S)
            super().reset(position, velocity)
        finally:
            (watch.stage, watch.reference, self.restraint), self._step = kept, 0

    def command(self, command: Command) -> None:
        self._watch.check_page()
        reading = self.read()
        command = self.restraint.apply(self, reading, command) if self.restraint else command
        self._watch.see(self._step, reading, command.effort)
        self._step += 1
        super().command(command)
