"""Which trajectory goes in which lane. A trajectory's result does not depend on its seat."""

from typing import NamedTuple

import numpy as np

from ssproj.arrays import FloatArray, IntArray
from ssproj.compiled.lanes import WIDTH
from ssproj.engine.kernel.data import Seats

# With more simulations than this, a replicate fills enough packs by itself.
_FEW_SIMULATIONS = 64


def in_lanes(values: np.ndarray) -> FloatArray:
    """Split the last axis into packs and lanes, filling the last pack with the last value."""
    *others, count = values.shape
    padded = np.empty((*others, -(-count // WIDTH) * WIDTH))
    padded[..., :count], padded[..., count:] = values, values[..., -1:]
    return padded.reshape(*others, -1, WIDTH)


class Seating(NamedTuple):
    """Trajectories are counted through each replicate's simulations in turn."""

    seats: Seats
    trajectories: int
    seated: IntArray | None = None  # the trajectory in each lane, unless they sit in order

    def in_order(self, lanes: FloatArray) -> FloatArray:
        """Turn [..., pack, lane] into [..., trajectory]."""
        flat = lanes.reshape(*lanes.shape[:-2], self.seats.scale.size)
        if self.seated is None:
            return flat[..., : self.trajectories]
        return flat.take(self.seated.argsort(), axis=-1)

    def as_seated(self, values: FloatArray) -> FloatArray:
        """Turn [..., trajectory] into [..., pack, lane]."""
        return in_lanes(values if self.seated is None else values[..., self.seated])


def seat_these(trajectories: IntArray, simulations: int, scale: FloatArray) -> Seating:
    """Seat some trajectories in the order given, each with its own factor on F."""
    replicate, simulation = np.divmod(trajectories, simulations)
    return Seating(Seats(in_lanes(replicate), in_lanes(simulation), in_lanes(scale)), len(scale))


def seat_all(scale: FloatArray) -> Seating:
    """Seat every trajectory of scale[replicate, simulation].

    Loading a replicate's conditions takes longer than a year does. So where each has few
    simulations, a lane keeps its replicate from pack to pack.
    """
    (replicates, simulations), order = scale.shape, np.arange(scale.size)
    if replicates < WIDTH or not 1 < simulations <= _FEW_SIMULATIONS:
        return seat_these(order, simulations, scale.ravel())
    together = order[: replicates // WIDTH * WIDTH * simulations]
    together[:] = together.reshape(-1, WIDTH, simulations).transpose(0, 2, 1).flatten()
    return seat_these(order, simulations, scale.ravel()[order])._replace(seated=order)
