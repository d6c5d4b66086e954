"""The bench as a method sees it: tones at the unit's input, and levels at its ports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import hypot, inf
from typing import Final

import numpy as np

from station.instruments.roles import Floats, NetworkSweep, Overload, Sweep, Trace
from station.measuring.calibration.calibration import Calibration, Port
from station.measuring.equipment import routes
from station.measuring.equipment.attenuation import attenuation_for, total_db
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.range_check import leakage_loss
from station.measuring.equipment.self_check import drift_db
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.equipment.supply_meter import SupplyMeter
from station.measuring.equipment.ways import Evidence, RouteFault, Way
from station.measuring.learnt import Closing, Learnt, ToneSettings
from station.measuring.readings.settling import Estimate
from station.measuring.readings.spectrum import Level, Spectrum
from station.measuring.readings.uncertainty import Uncertainty, from_limit
from station.settings.plan import Receiver, ReturnLossStep
from station.settings.product import Product
from station.settings.station import Role
from station.standard.conversion import Conversion
from station.standard.errors import StationFault
from station.standard.formulas import from_db, to_db
from station.standard.table1 import CONVERSION_GAIN
from station.standard.words import Words

Spell = tuple[float, float]  # when a unit got power, and when it lost it

QUICK_LEVEL = Receiver(rbw_hz=300e3, time_s=0.001, points=11, mixer_dbm=-20, spare_db=20)
PILOT_DBM = -45.0  # at which any unit is linear
LOWEST_SWEPT_HZ = 10e6  # 5.2; below it an analyzer shows its own LO
_CONVERTED_BEYOND_HZ = 20e6  # either edge of the band
_IDLE_OUTPUT_DBM = -45.0  # a unit's noise and LO leakage, with no tone in its band
_UNKNOWN_GAIN_ABOVE_LIMIT_DB = 4.0
_MOST_AT_ANALYZER_DBM = 24.0
MOST_FROM_GENERATOR_DBM = 13.0
_CALIBRATED_SETTING_DB = 0.025  # the analyzer's match still changes with its attenuator
_OVERLOAD_STEP_DB = 10.0
_LEAK_WITHIN_HZ = 10e6
_FOLLOWS_LO_WITHIN_HZ = 25e3  # how far a tone may lie from where the measured LO puts it


@dataclass(frozen=True)
class Tone:
    frequency_hz: float
    dbm: float  # at the unit's input


class NoOutput(Exception):
    """What must come out of a working unit did not. Either the unit or the station is at fault."""

    def __init__(self, rf_hz: float) -> None:
        self.rf_hz = rf_hz


class Unusable(Exception):
    """The unit has failed in a way that leaves nothing more to measure."""

    def __init__(self, words: Words) -> None:
        self.words = words


class Bench:
    """It lasts for one run."""

    def __init__(
        self,
        path: SignalPath,
        calibration: Calibration,
        product: Product,
        ambient_k: float,
        powered_before: Sequence[Spell] = (),
        is_proved: bool = False,
    ) -> None:
        self.path: Final = path
        self.clock: Final = path.clock
        self.calibration: Final = calibration
        self.product: Final = product
        self.ambient_k: Final = ambient_k
        self.uncertainty: Final = Uncertainty(path.equipment, calibration, product)
        self.supply: Final = SupplyMeter(path, product.supply)
        self.powered_before: Final = powered_before
        self._is_proved = is_proved  # by the golden unit, each time that this same unit cast doubt on it
        bare = calibration.analyzer.bare
        self._bare_ripple = (np.array(bare.mhz), np.array(bare.db)) if bare else None
        self.input_pad_db = 0.0  # one that is screwed onto the unit: the room may get in behind it
        self._tones: tuple[Tone, ...] = ()
        self._converted: list[Tone] = []  # those of them that the unit gives an output for
        self.forget()

    def forget(self) -> None:
        """All that was read of the unit."""
        path = self.path
        self.learnt = Learnt(self.product.cold, lambda: path.powered_at, self.product.lo_hz)
        self._announced: list[tuple[ToneSettings, Sequence[float]]] = []

    @property
    def lo_hz(self) -> float:
        return self.learnt.lo_hz

    @property
    def conversion(self) -> Conversion:
        """With the unit's own LO, as far as the run has found it."""
        return self.product.conversion.with_lo(self.lo_hz)

    @property
    def drift_db(self) -> float:
        """By which the analyzer reads higher than when it was calibrated."""
        return self.uncertainty.drift.value

    def follow_drift(self) -> None:
        self.uncertainty.drift = drift_db(self.path, self.calibration)

    def announce(self, settings: ToneSettings, groups: Iterable[Sequence[float]]) -> None:
        """Gains that a later step will ask for, so that they are read along with the first that are."""
        self._announced += [(settings, group) for group in groups]

    def take_announced(self, settings: ToneSettings) -> list[Sequence[float]]:
        groups = [group for its, group in self._announced if its == settings]
        self._announced = [each for each in self._announced if each[0] != settings]
        return groups

    def drive(self, *tones: Tone) -> None:
        """These tones are on for the readings that follow."""
        if tones and to_db(sum(from_db(tone.dbm) for tone in tones)) > self.product.max_input_dbm:
            raise StationFault("The plan asks for more than the product's max_input_dbm. Lower its levels.")
        low_hz, high_hz = self.product.conversion.band.hz
        low_hz, high_hz = low_hz - _CONVERTED_BEYOND_HZ, high_hz + _CONVERTED_BEYOND_HZ
        self._tones = tones
        self._converted = [tone for tone in tones if low_hz <= tone.frequency_hz <= high_hz]

    def load(self, *lanes: Sequence[Tone]) -> None:
        """The tones that each generator is about to step through."""
        for role, tones in zip(GENERATORS, lanes, strict=False):
            if tones:
                self.path.equipment.generator(role).load([self.setting(role, tone) for tone in tones])

    def needed_attenuation_db(self, tones: Sequence[Tone], receiver: Receiver) -> float:
        loss_db = self.calibration.output.at(self.product.conversion.if_of(tones[0].frequency_hz))
        return self._output_dbm(tones) - loss_db - receiver.mixer_dbm

    def cross_check(self, way: Way, difference_db: float, scatter_db: float = 0.0) -> None:
        """Note by how much two sources differ on the unit's gain."""
        self.learnt.differences.setdefault(way, []).append(Estimate(difference_db, scatter_db))

    def carried(self, way: Way, signal: float | str | None, db: float, scatter_db: float = 0.0) -> None:
        """Note what the way carries in this closing of its relays."""
        closing = Closing(db, scatter_db, self.clock.now() - self.path.powered_at)
        self.learnt.closings.setdefault((way, signal), []).append(closing)

    def fault(self, what: Words, evidence: Evidence) -> RouteFault:
        return evidence.fault(what, self.path.equipment.setup.fixture, self.path.nest)

    def doubt(self, what: Words, evidence: Evidence) -> None:
        """Of what a broken unit could cause as well. That is blamed only once the bench is proved."""
        if not self._is_proved:
            raise self.fault(what, evidence)

    @property
    def most_input_dbm(self) -> float:
        """Of one tone, for the sake of the unit and the generator."""
        loss_db = max(curve.at(self.product.band.middle_hz) for curve in self.calibration.drive.values())
        return min(self.product.max_input_dbm - 0.5, MOST_FROM_GENERATOR_DBM - loss_db)

    @property
    def strongest_drive_dbm(self) -> float:
        """Of one tone in the band, whose output the analyzer must bear too."""
        loss_db = self.calibration.output.at(self.product.conversion.if_of(self.product.band.middle_hz))
        return min(self.most_input_dbm, _MOST_AT_ANALYZER_DBM + loss_db - self._highest_gain_db)

    def takes_fft(self, receiver: Receiver) -> bool:
        return receiver.fft and bool(self.path.equipment.analyzer.widest_fft_hz)

    def fft_listens_s(self, receiver: Receiver) -> float:
        """A tone that moves in this time is smeared."""
        return self.path.equipment.analyzer.sheet.fft_window / receiver.rbw_hz

    def output_level(self, if_hz: float, receiver: Receiver) -> Level:
        return self.output_levels([if_hz], receiver)[0]

    def output_levels(self, ifs_hz: Sequence[float], receiver: Receiver) -> list[Level]:
        """Tones at the unit's output, from one trace if it spans them all."""
        if max(ifs_hz) - min(ifs_hz) > 0.9 * receiver.span_hz:
            return [self.output_level(if_hz, receiver) for if_hz in ifs_hz]
        center_hz = (min(ifs_hz) + max(ifs_hz)) / 2
        if_band_hz = self.product.conversion.if_band_hz
        middle_hz = sum(if_band_hz) / 2
        if all(abs(hz - middle_hz) < 0.49 * receiver.span_hz for hz in (*if_band_hz, *ifs_hz)):
            center_hz = middle_hz  # it spans the whole band, so it need not be tuned for each tone
        spectrum = self.output_spectrum(center_hz, receiver)
        return [self.level_in(spectrum, if_hz) for if_hz in ifs_hz]

    def prove_output(self) -> None:
        """A pilot tone must come through the unit."""
        tones, rf_hz = self._tones, self.product.band.middle_hz
        self.drive(Tone(rf_hz, PILOT_DBM))
        self.output_level(self.conversion.if_of(rf_hz), QUICK_LEVEL)
        self.drive(*tones)

    def _prove_closing(self) -> None:
        """Silence proves nothing on a route that has carried nothing since its relays closed."""
        self.path.select(routes.DRIVE)
        if self.learnt.carried_at != self.path.moves:
            self.prove_output()

    def output_spectrum(self, center_hz: float, receiver: Receiver) -> Spectrum:
        reach_hz = max(receiver.span_hz, receiver.rbw_hz) / 2
        if all(abs(self.conversion.if_of(it.frequency_hz) - center_hz) > reach_hz for it in self._converted):
            self._prove_closing()
        self.learnt.gave_output = False
        return self._look(routes.DRIVE, center_hz, receiver, self.calibration.output.at(center_hz))

    def level_in(self, spectrum: Spectrum, if_hz: float) -> Level:
        """The tone at that IF. If it is the strongest one driven, its absence is `NoOutput`."""
        conversion = self.conversion
        carriers = [
            tone
            for tone in self._converted
            if abs(conversion.if_of(tone.frequency_hz) - if_hz) < _FOLLOWS_LO_WITHIN_HZ
            and tone.dbm > max(other.dbm for other in self._tones) - 3
        ]
        level = self.at_output(spectrum.tone(if_hz, _FOLLOWS_LO_WITHIN_HZ, driven=bool(carriers)), if_hz)
        for tone in carriers:
            if not _came_through(tone, level):
                raise NoOutput(tone.frequency_hz)
            self.learnt.gave_output, self.learnt.carried_at = True, self.path.moves
        return level

    def at_output(self, level: Level, if_hz: float) -> Level:
        return level.behind(self.calibration.output.at(if_hz))

    def find_output(self, center_hz: float, receiver: Receiver) -> Level | None:
        """The driven tone, wherever in the span the unit's LO has put it."""
        tone = self._tones[0]
        nominal_hz = self.product.conversion.if_of(tone.frequency_hz)
        spectrum = self._look(routes.DRIVE, center_hz, receiver, self.calibration.output.at(nominal_hz))
        level = self.at_output(spectrum.tone(center_hz, receiver.span_hz / 2, driven=True), nominal_hz)
        self.learnt.gave_output = _came_through(tone, level)
        if not self.learnt.gave_output:
            return None
        self.learnt.carried_at = self.path.moves
        return level

    def leakages(
        self, port: Port, frequencies_hz: Sequence[float], receiver: Receiver
    ) -> list[tuple[Level, bool]]:
        """Tones that the undriven unit gives out, from one trace if it spans them all.

        With each, whether the route's loss is an imported one.
        """
        low_hz, high_hz = min(frequencies_hz), max(frequencies_hz)
        if high_hz - low_hz > 0.9 * receiver.span_hz:
            return [self.leakages(port, [hz], receiver)[0] for hz in frequencies_hz]
        losses = [self._leakage_loss(port, hz) for hz in frequencies_hz]
        span_hz = min(receiver.span_hz, round(high_hz - low_hz, -6) + 4 * _LEAK_WITHIN_HZ)
        # The span moves down from the analyzer's top, but never so far that a tone is left out.
        highest_center_hz = max(self.path.equipment.analyzer.range_hz[1], high_hz) - span_hz / 2
        self.drive()
        if port == "output":
            self._prove_closing()
        self.learnt.gave_output = False
        spectrum = self._look(
            routes.INPUT_LEAKAGE if port == "input" else routes.DRIVE,
            min((low_hz + high_hz) / 2, highest_center_hz),
            receiver.model_copy(update={"span_hz": span_hz}),
            losses[0][0],
        )
        within_hz = min(receiver.span_hz / 2, _LEAK_WITHIN_HZ)
        return [
            (spectrum.tone(hz, within_hz).behind(loss_db), imported)
            for hz, (loss_db, imported) in zip(frequencies_hz, losses, strict=True)
        ]

    def _leakage_loss(self, port: Port, frequency_hz: float) -> tuple[float, bool]:
        if (loss := leakage_loss(self.calibration, port, frequency_hz)) is None:
            raise StationFault("No loss file covers {mhz} MHz.", mhz=f"{frequency_hz / 1e6:g}")
        return loss

    def output_reflection(self, step: ReturnLossStep) -> tuple[Floats, Floats]:
        """Frequencies, and the size of the reflection at the unit's 75 Ω plane."""
        if (standards := self.calibration.standards_over(self.product.conversion.return_loss_mhz)) is None:
            raise StationFault("The network analyzer is not calibrated. Run `station calibrate`.")
        start_hz, stop_hz = (mhz * 1e6 for mhz in standards.band_mhz)
        raw = self.path.network(
            NetworkSweep("S11", start_hz, stop_hz, step.points, step.level_dbm, step.bandwidth_hz)
        )
        return np.linspace(start_hz, stop_hz, step.points), np.abs(standards.corrected(raw))

    @property
    def _highest_gain_db(self) -> float:
        if self.learnt.cold_gains_db:
            return max(self.learnt.cold_gains_db.values())
        return (self.product.limit(CONVERSION_GAIN).high or inf) + _UNKNOWN_GAIN_ABOVE_LIMIT_DB

    def _output_dbm(self, tones: Sequence[Tone]) -> float:
        output_mw = sum(from_db(tone.dbm + self._highest_gain_db) for tone in tones)
        return to_db(output_mw + from_db(_IDLE_OUTPUT_DBM))

    def setting(self, role: Role, tone: Tone) -> tuple[float, float]:
        return tone.frequency_hz, tone.dbm + self.calibration.drive[role].at(tone.frequency_hz)

    def _look(self, route: str, center_hz: float, receiver: Receiver, loss_db: float) -> Spectrum:
        """Sweep with enough attenuation to keep the mixer at the receiver's level."""
        center_hz = max(center_hz, LOWEST_SWEPT_HZ + receiver.span_hz / 2)  # a wide span about a low IF
        outputs = {
            role: self.setting(role, tone) for role, tone in zip(GENERATORS, self._tones, strict=False)
        }
        incoming_dbm, analyzer = self._output_dbm(self._converted) - loss_db, self.path.equipment.analyzer
        while True:
            needed_db = incoming_dbm - receiver.mixer_dbm
            attenuations_db = attenuation_for(center_hz, needed_db, receiver, analyzer, self.path.last_sweep)
            sweep = sweep_of(receiver, center_hz, *attenuations_db)
            try:
                return self._corrected(self.path.sweep(route, outputs, sweep, incoming_dbm), sweep)
            except Overload:
                if sweep.attenuation_db == analyzer.attenuations_db[-1]:
                    raise
                incoming_dbm = receiver.mixer_dbm + total_db(sweep) + _OVERLOAD_STEP_DB

    def _corrected(self, trace: Trace, sweep: Sweep) -> Spectrum:
        """Less the analyzer's drift and the errors of its settings. One that is unknown is an uncertainty."""
        sheet = self.path.equipment.analyzer.sheet
        attenuator_db, filter_db = self.calibration.analyzer.of(sweep)
        setting_db = hypot(
            _CALIBRATED_SETTING_DB,
            from_limit(sheet.attenuator_db) if attenuator_db is None else 0.0,
            from_limit(sheet.bandwidth_db) if filter_db is None else 0.0,
        )
        levels_dbm = trace.levels_dbm - ((attenuator_db or 0.0) + (filter_db or 0.0) + self.drift_db)
        if self._bare_ripple and not total_db(sweep):
            levels_dbm -= np.interp(trace.frequencies_hz / 1e6, *self._bare_ripple, 0, 0)
        corrected = Trace(trace.frequencies_hz, levels_dbm, trace.rbw_hz, trace.time_s, trace.fft)
        return Spectrum(corrected, sweep, setting_db)


def sweep_of(
    receiver: Receiver, center_hz: float, attenuation_db: float, electronic_db: float | None = None
) -> Sweep:
    return Sweep(
        center_hz,
        receiver.span_hz,
        receiver.rbw_hz,
        attenuation_db,
        vbw_hz=receiver.vbw_hz,
        time_s=receiver.time_s,
        points=receiver.points,
        averages=receiver.averages,
        fft=receiver.fft,
        detector=receiver.detector,
        log_averaging=receiver.log_averaging,
        electronic_db=electronic_db,
    )


def _came_through(tone: Tone, level: Level) -> bool:
    return not level.in_noise and level.dbm > tone.dbm
