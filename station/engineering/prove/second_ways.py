"""What the plan has read of the plain unit must agree with another way of reading it."""

from collections.abc import Iterator
from math import hypot
from statistics import fmean

from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.engineering.prove.pads import NO_VALUE
from station.engineering.prove.runs import line_plan
from station.measuring.bench import Bench
from station.measuring.equipment import ways
from station.measuring.equipment.range_check import Needs, lacking
from station.measuring.readings import probes
from station.measuring.readings.gain import gains
from station.measuring.readings.noise import by_noise_analyzer, suits_noise_analyzer
from station.sequencer.decision import Results
from station.settings.plan import GainStep, NoiseAnalyzerSettings
from station.standard.reading import Point
from station.standard.record import Seating
from station.standard.table1 import GAIN_FLATNESS, NOISE_FIGURE, SUPPLY_CURRENT, Quantity
from station.standard.words import say


def check_second_ways(bench: Bench, results: Results) -> Iterator[Finding]:
    """The unit is still under power."""
    for check in (_gain_by_noise, _gain_by_single_tones, _current_later, _by_noise_analyzer):
        yield check(bench, results)


def _gain_by_noise(bench: Bench, _: Results) -> Finding:
    """It sets the source's excess in the band against that at the IF, so an error of both cancels."""
    what = say("The gain by noise, less that by a tone")
    if not (apart := bench.learnt.differences.get(ways.SOURCES_APART)):
        return Unchecked(what, NO_VALUE)
    known, rf_hz = bench.uncertainty, bench.product.band.middle_hz
    excesses_db = map(known.excess_noise_db, (rf_hz, bench.conversion.if_of(rf_hz)))
    sigma_db = hypot(fmean(each.sigma for each in apart), *excesses_db)
    cause = say("noise_source.enr_file or noise_source.loss_file is wrong at the IF, or in the band.")
    return Checked(what, 0, fmean(each.value for each in apart), sigma_db, "dB", [cause])


def _gain_by_single_tones(bench: Bench, results: Results) -> Finding:
    """In one closing of the relays, and backward, so that no generator's list serves the single tones."""
    what, step = say("The plan's gain sweep, less single tones, at worst"), line_plan(bench).step("gain")
    if not (isinstance(step, GainStep) and (flatness := _values(results, GAIN_FLATNESS))):
        return Unchecked(what, NO_VALUE)
    rfs_hz = [mhz * 1e6 for mhz in step.rf_mhz]
    gains(bench, rfs_hz, step)
    apart_db = [bench.learnt.cold_gains_db[hz] - probes.tone_db(bench, hz) for hz in reversed(rfs_hz)]
    # The second generator ripples the sweep in a way of its own, which the flatness allows for.
    sigma_db = hypot(bench.uncertainty.linearity_db, flatness[Point(GAIN_FLATNESS)].uncertainty / 2)
    cause = say("A generator's list does not keep step with the analyzer. Give it fast_modes = false.")
    return Checked(what, 0, max(apart_db, key=abs), sigma_db, "dB", [cause])


def _current_later(bench: Bench, results: Results) -> Finding:
    [recorded], later = _values(results, SUPPLY_CURRENT).values(), bench.supply.read_fresh()
    sigma_ma = hypot(recorded.uncertainty / 2, bench.supply.sigmas(later)[0])
    cause = say("The supply's meter is read before it has caught up. Set its dwell_s to 0.5-1.")
    what = say("The recorded current, against a later reading")
    return Checked(what, later.current_a * 1e3, recorded.value, sigma_ma, "mA", [cause])


def _by_noise_analyzer(bench: Bench, results: Results) -> Finding:
    what, figures = say("Noise figure by the noise figure analyzer"), _values(results, NOISE_FIGURE)
    if why := lacking(Needs(noise_analyzer=True), bench.path.equipment):
        return Unchecked(what, why)
    if not figures:
        return Unchecked(what, NO_VALUE)
    if not suits_noise_analyzer(bench):
        return Unchecked(what, say("the room has bursts, so no plan uses that instrument"))
    found = by_noise_analyzer(bench, [point.rf_hz for point in figures], NoiseAnalyzerSettings())
    sigma_db = hypot(
        fmean(each.uncertainty / 2 for each in figures.values()),
        fmean(each.figure_sigma_db for each in found),
    )
    cause = say("Check the noise figure analyzer's frequencies, ENR table and cold temperature on its panel.")
    expected_db = fmean(each.value for each in figures.values())
    return Checked(what, expected_db, fmean(each.figure_db for each in found), sigma_db, "dB", [cause])


def _values(results: Results, quantity: Quantity) -> dict[Point, Seating]:
    return {at: own for at, each in results.items() if at.quantity is quantity and (own := each.own_seating)}
