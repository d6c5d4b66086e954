"""Tones that the bench shows through its bypass, where none can be the unit's. Levels are the analyzer's."""

from collections.abc import Iterator
from math import ceil, inf

import numpy as np

from station.measuring.bench import sweep_of
from station.measuring.equipment import routes
from station.measuring.equipment.attenuation import attenuation_for
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.signal_path import Outputs, SignalPath
from station.measuring.equipment.suited import about_a_tone
from station.measuring.readings.spectrum import Level, Spectrum
from station.settings.plan import Receiver
from station.standard.conversion import Range

NARROW = Receiver(span_hz=30e3, rbw_hz=300, points=301, averages=8, fft=True, mixer_dbm=-18)

_SEARCH = Receiver(span_hz=10e6, rbw_hz=1e3, points=1001, fft=True, detector="peak", mixer_dbm=-18)
_SWEPT_RBW_HZ = 3e3  # without an FFT, the search's own would take ten minutes
_MOST_IN_A_SPAN = 25
_BESIDE_CARRIER_HZ = 0.9e6
_STRONG_DBM = -20.0  # at the analyzer
_MOST_SETTING_DBM = 0.0


class Bypass:
    def __init__(self, path: SignalPath, loss_db: float, outputs: Outputs | None = None) -> None:
        self._path, self._outputs = path, outputs or {}
        self._incoming_dbm = max((dbm - loss_db for _, dbm in self._outputs.values()), default=-inf)

    @classmethod
    def with_strong_carrier(cls, path: SignalPath, loss_db: float, carrier_hz: float) -> "Bypass":
        """With no unit to amplify them, a test tone's spurs would lie in the noise. They keep their dBc."""
        setting_dbm = min(_STRONG_DBM + loss_db, _MOST_SETTING_DBM)
        return cls(path, loss_db, {GENERATORS[0]: (carrier_hz, setting_dbm)})

    def tone(self, near_hz: float, within_hz: float, receiver: Receiver = NARROW) -> Level:
        receiver = about_a_tone(receiver, self._path.equipment.analyzer, within_hz)
        return self._spectrum(near_hz, receiver).tone(near_hz, within_hz)

    def weak_tones(self, band_hz: Range) -> Iterator[Level]:
        """All but the carriers. The peaks of each span are read narrowly, down to the first that is noise."""
        has_fft = self._path.equipment.analyzer.widest_fft_hz
        search = _SEARCH if has_fft else _SEARCH.model_copy(update={"rbw_hz": _SWEPT_RBW_HZ})
        low_hz, high_hz = band_hz
        for place in range(ceil((high_hz - low_hz) / search.span_hz)):
            spectrum = self._spectrum(low_hz + (place + 0.5) * search.span_hz, search)
            allowed = np.ones(len(spectrum.trace.frequencies_hz), bool)
            for carrier_hz, _ in self._outputs.values():
                allowed &= abs(spectrum.trace.frequencies_hz - carrier_hz) > _BESIDE_CARRIER_HZ
            for peak in spectrum.highest(_MOST_IN_A_SPAN, allowed):
                if (level := self.tone(peak.frequency_hz, spectrum.step_hz)).in_noise:
                    break
                yield level

    def _spectrum(self, center_hz: float, receiver: Receiver) -> Spectrum:
        path, needed_db = self._path, self._incoming_dbm - receiver.mixer_dbm
        attenuations_db = attenuation_for(
            center_hz, needed_db, receiver, path.equipment.analyzer, path.last_sweep
        )
        sweep = sweep_of(receiver, center_hz, *attenuations_db)
        return Spectrum(path.sweep(routes.BYPASS, self._outputs, sweep, self._incoming_dbm), sweep)
