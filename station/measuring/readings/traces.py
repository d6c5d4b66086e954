"""An analyzer's trace, cut down to what a record keeps."""

from station.instruments.roles import Floats
from station.standard.evidence import peaks

KEPT_POINTS = 201


def thinned(levels_dbm: Floats) -> list[float]:
    return [round(dbm, 1) for dbm in peaks(levels_dbm.tolist(), KEPT_POINTS)]
