"""The simulated device behind a virtual board."""

from collections.abc import Sequence

import numpy as np

from ..controllers import Reading
from ..models.device import Model
from ..sim.rig import Setup, step_motion
from ..sim.simulated import SimulatedPlant

_FIRST_PERIOD_S = 0.005
_FASTEST_RAD_S, _STRONGEST_BRAKE = 100.0, 1e6


class Twin:
    """`model`, clamped as drawn, at the level of its drives. It keeps no log, and starts braked at `start` [rad]."""

    def __init__(self, model: Model, engine: str, start: Sequence[float]) -> None:
        self.model, self._engine, self.time = model, engine, 0.0
        self._travel = np.array([axis.travel for axis in model.axes]).T
        self._ratings = [drive.actuator.rating for drive in model.drives]
        self._open(_FIRST_PERIOD_S, start)
        self.brake()

    @property
    def dt(self) -> float:
        return self._plant.rig.dt

    def set_period(self, period: float) -> None:
        if period != self._period:
            position = list(self._plant.rig.position)
            self._plant.close()
            self._open(period, position)

    def place(self, position: Sequence[float], velocity: Sequence[float] | None = None) -> None:
        speed = np.zeros(len(position)) if velocity is None else np.clip(velocity, -_FASTEST_RAD_S, _FASTEST_RAD_S)
        self._plant.reset(np.clip(position, *self._travel), speed)
        self._reading: Reading | None = None

    def rest(self) -> None:
        self.place(self._plant.rig.position)

    def drive(self, values: Sequence[float]) -> None:
        """Hold each drive's effort or position from now on."""
        self._values, self._brakes = values, ()

    def brake(self) -> None:
        """Hold servos and steppers, and short the motors.

        A drive that no back-EMF would slow gets a friction brake. So does a leg, or its platform would topple.
        """
        places = zip(self._ratings, self._plant.rig.drive_position, strict=True)
        self._values = [at if rating.takes == "position" else 0.0 for rating, at in places]
        self._brakes = [
            min(rating.effort, _STRONGEST_BRAKE) * (rating.takes == "effort" and (drive.linear or not rating.damping))
            for drive, rating in zip(self.model.drives, self._ratings, strict=True)
        ]

    def step(self) -> None:
        """Advance by `dt`. A joint that is thrown past its travel stops dead there."""
        rig, axes = self._plant.rig, self.model.axes
        before = rig.position
        self._plant.step_drives(self._values, brakes=self._brakes)
        self.time, self._reading = self.time + rig.dt, None
        if not all(axis.travel[0] <= at <= axis.travel[1] for axis, at in zip(axes, rig.position, strict=True)):
            self.place(rig.position if np.isfinite(rig.position).all() else before)

    def read(self) -> Reading:
        # Each reading of the plant draws new noise, which a repeated question must not.
        self._reading = self._reading or self._plant.read()
        return self._reading

    def close(self) -> None:
        self._plant.close()

    def _open(self, period: float, position: Sequence[float]) -> None:
        low, high = np.array([axis.range for axis in self.model.axes]).T
        self._period = period
        self._plant = SimulatedPlant(self.model, self._engine, Setup(period, step_motion(low, high)))
        self.place(position)
