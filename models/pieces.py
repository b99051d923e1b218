"""The parts of a device, as a workshop would make them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

if TYPE_CHECKING:
    from trimesh import Trimesh


@dataclass(frozen=True)
class Piece:
    """A part cut from plate: its face, in metres in the drawing's coordinates, and how many."""

    name: str
    face: shapely.Geometry
    thickness: float
    """Of one piece, in metres."""
    quantity: int
    material_name: str
    density: float

    @property
    def mass(self) -> float:
        """The mass of one piece, in kilograms."""
        return float(shapely.area(self.face)) * self.thickness * self.density


@dataclass(frozen=True)
class Solid:
    """A part that is a user's own closed mesh, in metres, in the drawing's x and y."""

    name: str
    mesh: "Trimesh"
    material_name: str
    density: float
    quantity: int = 1

    @property
    def thickness(self) -> float:
        return float(np.ptp(self.mesh.vertices[:, 2]))

    @property
    def mass(self) -> float:
        return float(self.mesh.volume * self.density)


@dataclass(frozen=True)
class Kit:
    """All that is to be made. A pin is a disc as thick as the pin is long."""

    plates: Sequence[Piece]
    pins: Sequence[Piece] = ()
    solids: Sequence[Solid] = ()

    @property
    def parts(self) -> list[Piece | Solid]:
        return [*self.plates, *self.solids, *self.pins]
