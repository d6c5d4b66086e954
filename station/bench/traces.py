"""An analyzer's trace, cut down to what a record keeps."""

import numpy as np

from station.instruments.roles import Floats

KEPT_POINTS = 201


def thinned(levels_dbm: Floats) -> list[float]:
    """Each level goes to the nearest of the kept points, which shows its highest: no spur is lost."""
    count = len(levels_dbm)
    if count > KEPT_POINTS:
        nearest = np.rint(np.linspace(0, KEPT_POINTS - 1, count))
        levels_dbm = np.maximum.reduceat(levels_dbm, np.searchsorted(nearest, np.arange(KEPT_POINTS)))
    return [round(dbm, 1) for dbm in levels_dbm.tolist()]
