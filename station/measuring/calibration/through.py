"""The through is a step from 50 to 75 Ω. Its reflection ripples the loss that is read across it."""

import numpy as np

from station.instruments.roles import Complexes, Floats
from station.measuring.calibration.calibration import Standards
from station.measuring.readings.uncertainty import STEP
from station.standard.curve import Curve

_LIKE_A_STEP_WITHIN = 0.1
_TREND_DEGREE = 3
_EXPLAINED_SHARE = 0.25
_BELIEVABLE_SCALE = (0.6, 1.5)


def without_ripple(output: Curve, standards: Standards, raw_through: Complexes) -> Curve | None:
    """The output's loss as between matched ports; none unless the loss does show the ripple that is due.

    The network analyzer sees the through from the 75 Ω side, and its source match is what that faces.
    """
    back, (_, load, _) = standards.corrected(raw_through), standards.error_terms()
    if abs(back.mean() + STEP) > _LIKE_A_STEP_WITHIN:
        return None
    gained_db = 20 * np.log10(np.abs((1 + STEP * back) / (1 - back * load)) / (1 - STEP**2))
    mhz, losses_db = np.array(output.mhz), np.array(output.db)
    seen = (mhz >= standards.band_mhz[0]) & (mhz <= standards.band_mhz[1])
    ripple_db = np.interp(mhz[seen], np.linspace(*standards.band_mhz, len(back)), gained_db)
    due_db, found_db = _detrended(mhz[seen], -ripple_db), _detrended(mhz[seen], losses_db[seen])
    scale = due_db @ found_db / (due_db @ due_db)
    explained = scale * (due_db @ found_db) / (found_db @ found_db)
    if not (_BELIEVABLE_SCALE[0] < scale < _BELIEVABLE_SCALE[1] and explained > _EXPLAINED_SHARE):
        return None
    losses_db[seen] += ripple_db
    return output.model_copy(update={"db": tuple(losses_db.round(4).tolist())})


def _detrended(mhz: Floats, db: Floats) -> Floats:
    return np.asarray(db - np.polynomial.Polynomial.fit(mhz, db, _TREND_DEGREE)(mhz))
