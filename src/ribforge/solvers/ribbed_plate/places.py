"""Sums of series at scattered points or on a grid, in tiles, so that memory stays bounded."""

from typing import NamedTuple

import numpy as np

from ribforge.solvers.arrays import Floats, slices
from ribforge.solvers.ribbed_plate.matrices import Line
from ribforge.solvers.ribbed_plate.waves import FIELDS

_AT_ONCE = 64
_FIELDS_OF_JETS = {fields: FIELDS[fields > FIELDS] for fields in (3, 4)}


class Tile(NamedTuple):
    """Some terms of the double series."""

    x: Line
    y: Line
    amplitudes: Floats
    """(fields, along x, along y)"""


def _summed_along(tile: Tile, x: Floats) -> Floats:
    """(2, jets, places, along y): with all the waves along x, and with half of them."""
    of_jets = tile.amplitudes.take(_FIELDS_OF_JETS[len(tile.amplitudes)], axis=0)
    return np.asarray((tile.x.at(x)[: len(of_jets)] * tile.x.weights[:, None, None]) @ of_jets)


class Points(NamedTuple):
    x: Floats
    y: Floats

    def jets(self, tile: Tile) -> Floats:
        """(3, jets, points): from all the waves, from half of those along x, and along y."""
        runs = []
        for run in slices(len(self.x), _AT_ONCE):
            terms = _summed_along(tile, self.x[run])
            terms *= tile.y.at(self.y[run])[: terms.shape[1]]
            sums = tile.y.weights.dot(terms.reshape(-1, terms.shape[-1]).T)
            runs.append(sums.reshape(4, *terms.shape[1:3])[:3])
        return runs[0] if len(runs) == 1 else np.concatenate(runs, axis=-1)


class Grid(NamedTuple):
    x: Floats
    y: Floats

    def jets(self, tile: Tile) -> Floats:
        """As for `Points`, with y running fastest."""
        count = len(_FIELDS_OF_JETS[len(tile.amplitudes)])
        sums = np.empty((3, count, len(self.x), len(self.y)))
        for rows in slices(len(self.x), _AT_ONCE):
            along = _summed_along(tile, self.x[rows])
            for columns in slices(len(self.y), _AT_ONCE):
                across = tile.y.at(self.y[columns])[:count] * tile.y.weights[:, None, None]
                sums[:2, :, rows, columns] = along @ across[0].mT
                sums[2, :, rows, columns] = along[0] @ across[1].mT
        return sums.reshape(3, count, -1)
