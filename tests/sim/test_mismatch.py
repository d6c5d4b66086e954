"""Echoes along the routes, against figures worked by hand and against scikit-rf's cascade."""

import math

import numpy as np
import pytest
import skrf

from station.sim.downconverter import Downconverter
from station.sim.laboratory import write_missing_files
from station.sim.matings import Mating
from station.sim.model import FACTORY
from station.sim.signals import Tone
from station.sim.twoports import Cascade, TwoPort
from station.sim.units import Unit
from tests.sim.test_laboratory import STATION
from tests.sim.test_world import corrected
from tests.sim.worlds import Driven, fixture_tables, tone

GOOD = Unit("MD26000001", lo_error=0)
IF_HZ, RF_HZ = np.linspace(110e6, 750e6, 129), np.linspace(2500e6, 2700e6, 201)


def bench(fixture="one-nest", **options):
    return Driven(fixture_tables(fixture), **{"bench": "mismatch"} | options)


def bare(*links, **options):
    """A nest wired straight to instruments, with no relay and perfect matings."""
    tables = fixture_tables() | {"wiring": [{"ends": ends, "through": through} for *ends, through in links]}
    world = Driven(tables, **{"bench": "mismatch"} | options)
    world._mate = Mating
    return world


def matched_db(world, source, sink, mhz):
    return -world.paths.loss_db(world.cabling.path(source, sink))(mhz * 1e6)


def mismatch_db(world, sink, role, band_mhz, source="generator_1"):
    """What arrives from 0 dBm, over what would between matched ports."""
    world.emit(source, [tone(mhz, 0) for mhz in band_mhz])
    arrived = {round(each.frequency_hz): each.mw for each in world.arriving(role).tones}
    return np.array(
        [
            10 * math.log10(arrived[round(mhz * 1e6)]) - matched_db(world, source, sink, mhz)
            for mhz in band_mhz
        ]
    )


def swing_db(echo):
    return 20 * math.log10((1 + echo) / (1 - echo))


def test_a_cascade_agrees_with_scikit_rf_between_any_source_and_load():
    rng, hz = np.random.default_rng(1), np.array([467.3e6, 2600.7e6, 6099.5e6])
    drawn = rng.uniform(0, 1, (6, 3)) * (0.2, 0.8, 0.2) * np.exp(1j * rng.uniform(0, 7, (6, 3)))
    elements = [
        lambda hz, s=s: TwoPort(s[0], s[1] * np.exp(-2j * np.pi * hz * 2e-9), s[2]) for s in drawn.tolist()
    ]
    frequency = skrf.Frequency.from_f(hz, unit="hz")

    def network(s11, s21, s22):
        matrix = np.array([np.broadcast_arrays(s11, s21, hz)[:2], np.broadcast_arrays(s21, s22, hz)[:2]])
        return skrf.Network(frequency=frequency, s=matrix.transpose(2, 0, 1))

    source, load = 0.2j, -0.35 + 0.1j
    row = [network(*element(hz)) for element in elements]
    whole = skrf.network.cascade_list([network(0, 1, source), *row, network(load, 1, 0)])
    ended = skrf.network.cascade_list([*row, network(load, 1, 0)])
    cascade = Cascade(elements, lambda hz: 0 * hz)
    assert [cascade.gain(each, source, load) for each in hz.tolist()] == pytest.approx(
        abs(whole.s[:, 1, 0]) ** 2, rel=1e-3
    )
    assert cascade.reflection(hz, load) == pytest.approx(ended.s[:, 0, 0])


@pytest.mark.parametrize(("vswr", "reflection"), [(None, 0.3 / 2.3), (2.0, 1 / 3)])
def test_a_generator_and_an_analyzer_make_standing_waves_on_their_cable(vswr, reflection):
    world = bare(("generator_1", "analyzer", []))
    if vswr:
        world.set_vswr("analyzer", vswr)
    found = mismatch_db(world, "analyzer", "analyzer", np.arange(2400, 2801))
    echo = 0.2 * reflection * 10 ** (matched_db(world, "generator_1", "analyzer", 2600) / 10)
    assert np.ptp(found) == pytest.approx(swing_db(echo), rel=0.03)
    crests = np.flatnonzero((found[1:-1] > found[:-2]) & (found[1:-1] > found[2:]))
    assert 95 < np.diff(crests).mean() < 157  # there and back on 4 ns ± 20 %, and a little in each port


@pytest.mark.parametrize(("occupant", "through"), [("sensor", []), (GOOD, []), (GOOD, ["attenuator"])])
def test_the_level_at_a_nest_depends_on_what_is_in_it(occupant, through):
    world = bare(("generator_1", "A.input", through), ("A.output", "analyzer", ["inserter", "pad"]))
    world.put(occupant)
    if occupant == "sensor":
        load = 0.1 / 2.1
    else:
        world.power()
        load = 10 ** (-world.nests["A"].occupant.final.traits()["input_return_loss_db"] / 20)
    found = mismatch_db(world, "A.input", "A.input", np.arange(2400, 2801))
    source = 0.2 * 10 ** (matched_db(world, "generator_1", "A.input", 2600) / 10)
    if through:  # a quarter of the generator's echo, and the attenuator's own
        assert swing_db(source * load) * 0.8 < np.ptp(found) < swing_db((source + 0.1 / 2.1) * load) * 1.15
    else:
        assert np.ptp(found) == pytest.approx(swing_db(source * load), rel=0.04)


def test_a_units_input_return_loss_is_8_to_12_db():
    found = [Downconverter(Unit(f"MD{n}"), FACTORY).traits()["input_return_loss_db"] for n in range(100)]
    assert 8 <= min(found) < 8.3 and 11.7 < max(found) <= 12
    assert Downconverter(GOOD, FACTORY).truth() == Downconverter(GOOD).truth()


def gain_errors(fixture):
    """Of gains measured after a faultless calibration with the sensor and the through."""
    for hidden in range(8):
        world, delivered = bench(fixture, hidden=hidden, seed=hidden), {}
        world.put("sensor")
        for mhz in (2600, 567):
            world.emit("generator_1", [tone(mhz, -40)])
            delivered[mhz] = world.reading(mhz, "power_meter")
        world.put("through")
        output_loss = delivered[567] - 0.177 - world.reading(567)
        world.emit("generator_1", [tone(2600, -40)])
        for number in range(12):
            world.put(Unit(f"MD{number}", lo_error=0))
            world.power()
            yield world.reading(567) + output_loss - delivered[2600] - 30
            world.power(on=False)


@pytest.mark.slow
def test_a_calibration_does_not_cancel_mismatch_and_pads_lessen_it():
    plain, padded = (np.array(list(gain_errors(name))) for name in ("one-nest", "one-nest-padded"))
    assert np.std(plain) > 0.3 and 0.12 < np.std(padded) < 0.65 * np.std(plain)
    assert abs(np.mean(padded)) < 0.1


def test_a_through_is_a_step_from_50_to_75_ohms():
    world = bare(("generator_1", "A.input", []), ("A.output", "analyzer", []))
    world.set_vswr("generator_1", 1)
    world.set_vswr("analyzer", 1)
    world.put("through")
    world.emit("generator_1", [tone(567, 0)])
    cables_db = matched_db(world, "generator_1", "A.input", 567) + matched_db(
        world, "A.output", "analyzer", 567
    )
    assert world.reading(567) - cables_db == pytest.approx(10 * math.log10(1 - (25 / 125) ** 2), abs=1e-6)
    world.set_vswr("generator_1", 1.5)
    world.emit("generator_1", [tone(mhz, 0) for mhz in range(400, 800)])
    found = [
        10 * math.log10(each.mw)
        - matched_db(world, "generator_1", "A.input", each.frequency_hz / 1e6)
        - matched_db(world, "A.output", "analyzer", each.frequency_hz / 1e6)
        for each in world.arriving("analyzer").tones
    ]
    assert np.ptp(found) == pytest.approx(swing_db(0.2 * 0.2), rel=0.05)


@pytest.mark.slow
def test_each_mating_and_each_move_of_a_relay_adds_its_own_loss():
    world, found = bench("one-nest-padded"), {"sensor": [], "through": [], "bypass": []}
    world.emit("generator_1", [tone(567, -20)])
    for _ in range(300):
        for occupant, role in (("sensor", "power_meter"), ("through", "analyzer")):
            world.put(occupant)
            found[occupant].append(world.reading(567, role))
    for _ in range(300):
        world.select("drive")
        world.select("bypass")
        found["bypass"].append(world.reading(567))
    expected = [0.03, math.hypot(0.03, 0.08), 0.03 * math.sqrt(2)]  # two relays move
    assert [np.std(levels) for levels in found.values()] == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("route", ["noise", "noise_bypass", "input_leakage", "drive"])
def test_a_passive_path_at_ambient_gives_ambient(route):
    world = bench()
    world.put("through")
    world.select(route)
    assert world.arriving("analyzer").noise_k(567e6) == 296


def test_a_y_factor_meets_the_noise_sources_change_and_the_units_noise_parameters():
    world = bare(("noise_source", "A.input", []), ("A.output", "analyzer", ["inserter", "pad"]))
    world.put(GOOD)
    world.power()
    unit, path = world.nests["A"].occupant.final, world.cabling.path("noise_source", "A.input")
    off, on = (world.paths.parts.port("noise_source", None, state) for state in (False, True))
    assert (abs(off(2600e6)), abs(on(2600e6) - off(2600e6))) == pytest.approx((0.15 / 2.15, 0.03))
    for mhz in (2500, 2600, 2680):
        hz, outputs = mhz * 1e6, []
        there_and_back = world.paths.parts.cascade(path.ports, path.extra_db)(hz)[2]
        cable = 10 ** (matched_db(world, "noise_source", "A.input", mhz) / 10)
        for own, source_k in ((on, 290 * (1 + 10 ** (world.propagation.enr_db(hz) / 10))), (off, 296)):
            source = own(hz) * there_and_back
            available = cable * (1 - abs(own(hz)) ** 2) / (1 - abs(source) ** 2)
            transducer = (1 - abs(source) ** 2) / abs(1 - source * unit.input_reflection(hz)) ** 2
            outputs.append(transducer * (296 + (source_k - 296) * available + unit.noise_k(hz, source)))
        hot, cold = (
            world.arriving("analyzer", noise_source_on=state).noise_k(hz - 2033e6) for state in (True, False)
        )
        assert hot / cold == pytest.approx(outputs[0] / outputs[1], rel=0.004)  # less the pad's own noise


def test_a_units_noise_is_least_at_a_reflection_of_a_fifth_and_true_at_none():
    unit = Downconverter(GOOD, FACTORY)
    assert 10 * math.log10(1 + unit.noise_k(2600e6) / 290) == pytest.approx(
        dict(unit.truth()["noise_figure"])[2600]
    )
    grid = [
        size * np.exp(1j * angle) for size in np.arange(0, 0.5, 0.01) for angle in np.arange(0, 6.3, 0.02)
    ]
    best = min(grid, key=lambda source: unit.noise_k(2600e6, source))
    assert abs(best) == pytest.approx(0.2)
    rise = 4 * 0.1 * 0.4**2 / ((1 - 0.2**2) * abs(1 + best) ** 2)  # in noise factor, on the far side
    assert unit.noise_k(2600e6, -best) - unit.noise_k(2600e6, best) == pytest.approx(290 * rise, rel=0.02)


def test_a_relay_reflects_as_the_root_of_frequency():
    world = bench()
    relay = world.paths.parts.cascade(("source.noise", "source.common"), lambda hz: 0 * hz)
    assert abs(relay.reflection(np.array([6e9, 1.5e9]), 0)) == pytest.approx([0.2 / 2.2, 0.1 / 2.2])


@pytest.mark.parametrize("fixture", ["one-nest", "two-nests-padded"])
def test_no_route_gives_more_power_than_it_takes(fixture):
    world, hz = bench(fixture, moved_by=0.3), np.linspace(10e6, 7500e6, 1500)
    for ends in [("generator_1", "A.input"), ("noise_source", "A.input"), ("A.output", "analyzer")]:
        s11, s22, loop, _ = world.paths.parts.cascade(world.cabling.path(*ends).ports, lambda hz: 0 * hz)(hz)
        matrix = np.array([[s11, np.sqrt(loop)], [np.sqrt(loop), s22]]).transpose(2, 0, 1)
        assert np.linalg.norm(matrix, 2, axis=(1, 2)).max() < 1


def test_a_loss_file_holds_the_routes_own_standing_waves(tmp_path):
    write_missing_files(tmp_path, STATION, world := bench())
    mhz, loss_db = np.loadtxt(tmp_path / "tables/noise-route-A.csv", delimiter=",", skiprows=1).T
    path = world.cabling.path("noise_source", "A.input")
    true_db = [-matched_db(world, "noise_source", "A.input", each) for each in mhz]
    assert np.sqrt(np.mean((loss_db - true_db) ** 2)) == pytest.approx(0.03, rel=0.15)
    assert np.std(true_db - path.loss_db(mhz * 1e6)) > 0.03


@pytest.mark.slow
def test_the_network_analyzer_finds_a_units_return_loss_to_within_the_matings():
    errors = []
    for seed in range(25):
        world = bench(seed=seed, hidden=seed)
        world.select("network")
        standards = []
        for name in ("open", "short", "load"):
            world.put(name)
            standards.append(world.network("S11", IF_HZ))
        world.put(GOOD)
        world.power()
        true = world.nests["A"].occupant.final.reflection(IF_HZ, running=True)
        errors.append(corrected(world.network("S11", IF_HZ), *standards) - true)
    # The load's mating and the unit's, in two dimensions each, and the load's own 45 dB.
    assert np.sqrt(np.mean(np.abs(errors) ** 2)) == pytest.approx(math.hypot(0.02, 0.0056), rel=0.2)


def test_the_network_analyzer_looks_back_through_the_through():
    world = bare(("generator_1", "A.input", []), ("A.output", "network_analyzer", ["inserter", "pad"]))
    standards = []
    for name in ("open", "short", "load", "through"):
        world.put(name)
        standards.append(world.network("S11", IF_HZ))
    seen = abs(corrected(standards.pop(), *standards))
    assert (seen.min(), seen.max()) == pytest.approx((0, 0.4 / 1.04), abs=0.025)  # 0.2 with and against 0.2


@pytest.mark.parametrize("model", ["reference", "mismatch"])
def test_a_test_cable_on_a_powered_units_input_shows_its_return_loss(model):
    world, standards = bench(bench=model), []
    for name in ("open", "short", "load"):
        world.put_on_test_cables(name)
        standards.append(world.network("S11", RF_HZ))
    world.put(GOOD)
    world.put_on_test_cables(world.nests["A"])
    assert abs(corrected(world.network("S11", RF_HZ), *standards)) == pytest.approx(0.71, abs=0.03)
    world.power()
    true = 10 ** (-world.nests["A"].occupant.final.traits()["input_return_loss_db"] / 20)
    assert abs(corrected(world.network("S11", RF_HZ), *standards)) == pytest.approx(true, abs=0.012)
    world.emit("generator_1", [tone(2600, -40)])
    assert world.reading(567) == -math.inf and world.damage == []
    world.emit("network_analyzer", [Tone(2600e6, 2.0)])
    assert world.damage == ["the unit in nest A was driven above 0 dBm"]


def test_attenuators_are_plain_losses_on_the_reference_bench():
    plain, padded = Driven(), Driven(fixture_tables("one-nest-padded"))
    for source, added_db in (("generator_1", 12), ("generator_2", 12), ("noise_source", 6)):
        difference = matched_db(plain, source, "A.input", 2600) - matched_db(padded, source, "A.input", 2600)
        assert difference == pytest.approx(added_db, abs=0.5)


@pytest.mark.parametrize("occupant", [GOOD, "through", "nothing", "sensor"])
def test_no_echo_hides_an_overdrive_from_the_check_of_ratings(occupant):
    for world in (bench(hidden=2), bare(("generator_1", "A.input", []), ("A.output", "analyzer", []))):
        world.put(occupant)
        world.power()
        world.select("drive")
        for mhz in range(2500, 2700, 25):
            world.emit("generator_1", [tone(mhz, -20)])
            for port in ("A.input", "analyzer", "power_meter"):
                mw = sum(each.mw for each in world.arriving(port).tones)
                assert (world.excess_mw(port, 0.999 * mw), world.excess_mw(port, 1.001 * mw)) == (mw, 0)
