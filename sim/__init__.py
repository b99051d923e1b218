"""Plants, the one control loop, and experiments on them."""

from .plant import Plant, PlantFault
from .tuning import Tuning, tune

__all__ = ["Plant", "PlantFault", "Tuning", "tune"]
