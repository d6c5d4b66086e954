import math

import numpy as np
import pytest

from station.sim.units import Unit
from tests.sim.worlds import Driven, dbm_at, fixture_tables, tone

GOOD = Unit("MD26000001", lo_error=0)
HZ = np.linspace(110e6, 750e6, 129)


def running(unit=GOOD, wait_s=0.321, **options):
    world = Driven(**options)
    world.put(unit)
    world.power(wait_s=wait_s)
    world.emit("generator_1", [tone(2600, -40)])
    return world


@pytest.mark.parametrize("name", ["one-nest", "two-nests"])
def test_each_route_has_the_reference_benchs_loss(name):
    cabling = Driven(fixture_tables(name)).cabling
    for source, sink, mhz, loss_db, within in [
        ("generator_1", "A.input", 2600, 7, 0.5),
        ("noise_source", "A.input", 2600, 0.8, 0.25),
        ("A.output", "analyzer", 567, 7.5, 0.5),
        ("A.input", "analyzer", 2033, 2, 0.4),
    ]:
        assert cabling.path(source, sink).loss_db(mhz * 1e6) == pytest.approx(loss_db, abs=within)
    drive = cabling.path("generator_1", "A.input").loss_db(np.linspace(2570e6, 2630e6, 61))
    assert np.ptp(drive) == pytest.approx(0.3, abs=0.03)


def test_a_sensor_and_a_through_together_reveal_the_path_around_a_unit():
    world = Driven()
    delivered = {}
    world.put("sensor")
    for mhz in (567, 2600):
        world.emit("generator_1", [tone(mhz, -40)])
        delivered[mhz] = world.reading(mhz, "power_meter")
    world.put("through")
    world.emit("generator_1", [tone(567, -40)])
    output_loss = delivered[567] - world.reading(567)
    assert running().reading(567) + output_loss - delivered[2600] == pytest.approx(30, abs=0.005)


def test_a_wrong_route_leaves_only_what_crosses_the_open_contacts():
    world = running()
    right = world.reading(567)
    world.select("align")
    assert right - world.reading(567) == pytest.approx(90, abs=0.1)
    world.select("bypass")
    assert -49 < world.reading(2600) < -46.5
    assert world.reading(567) < right - 179


def test_the_other_nest_is_not_heard():
    world = running(tables=fixture_tables("two-nests"))
    assert world.reading(567) > -30
    world.select("drive", "B")
    assert world.reading(567) < -180


def test_a_relay_passes_nothing_and_opens_its_indicator_until_it_has_settled():
    world = Driven()
    world.emit("generator_1", [tone(2600, -40)])
    started = world.now
    world.select("bypass", wait_s=0.019)
    assert world.reading(2600) < -130
    assert world.inputs()[4] is True
    world.wait(0.002)
    assert world.reading(2600) > -50
    assert world.inputs()[4] is False
    assert dbm_at(world.arriving("analyzer", at=started + 0.01), 2600) < -130


def test_each_move_repeats_to_a_hundredth_of_a_db_a_relay():
    world = Driven()
    world.emit("generator_1", [tone(2600, -40)])
    readings = []
    for _ in range(200):
        world.select("drive")
        world.select("bypass")
        readings.append(world.reading(2600))
    assert np.std(readings) == pytest.approx(0.01 * math.sqrt(2), rel=0.2)


@pytest.mark.parametrize(("pulse_s", "position"), [(0.03, "noise"), (0.002, "generators")])
def test_a_latching_switch_stays_where_a_long_enough_pulse_sent_it(pulse_s, position):
    tables = fixture_tables()
    tables["switches"]["source"] |= {
        "pins": [16, 9],
        "positions": {"generators": [1, 0], "noise": [0, 1]},
        "drive": "latching",
        "active_high": False,
    }
    world = Driven(tables)
    for pin, seconds in ((16, 0.03), (9, pulse_s)):
        world.drive(pin, False)
        world.wait(seconds)
        world.drive(pin, True)
    world.wait(1)
    assert world.relays["source"].contact.at(world.now).position == position


def test_the_if_is_off_frequency_until_300_ms_after_the_power_relay_closes():
    world = running(wait_s=0.019)
    assert world.supply_draw(1) == (15, 0, False)
    world.wait(0.3)
    assert world.supply_draw(1) == (15, 0.16, False)
    assert world.reading(567) == -math.inf
    assert dbm_at(world.arriving("analyzer"), 567, within_mhz=1) > -30
    world.wait(0.002)
    assert world.reading(567) > -30


def test_another_seed_leaves_the_hidden_errors_alone():
    assert running(seed=9).reading(567) == running().reading(567)
    assert running(hidden=2).reading(567) != running().reading(567)


def test_a_lossy_path_trades_the_sources_noise_for_its_own():
    world = Driven()
    world.select("noise_bypass")
    assert world.arriving("analyzer").noise_k(600e6) == 296
    world.turn(world.fixture.noise_source, True)
    assert world.arriving("analyzer").noise_k(600e6) == 296
    world.wait(0.0021)
    assert 10 * math.log10((world.arriving("analyzer").noise_k(600e6) - 296) / 290) == pytest.approx(
        14.3, abs=0.6
    )
    assert world.arriving("analyzer", noise_source_on=False).noise_k(600e6) == 296


@pytest.mark.parametrize(
    ("defect", "amps", "limiting"),
    [("dead", 0.16, False), ("short", 0.4, True), ("open", 0, False), ("unlocked", 0.16, False)],
)
def test_a_defective_unit_gives_no_tone_at_the_if(defect, amps, limiting):
    world = running(Unit("MD26000001", defect=defect))
    assert world.supply_draw(1)[1:] == (amps, limiting)
    assert dbm_at(world.arriving("analyzer"), 567, within_mhz=0.5) == -math.inf


def test_an_intermittent_unit_drops_one_sweep_in_four():
    world = running(Unit("MD26000001", defect="intermittent"))
    assert sum(world.reading(567) < -100 for _ in range(400)) == pytest.approx(100, abs=30)


def test_a_current_limit_below_the_units_draw_starves_it():
    world = running()
    world.set_supply(1, 15, 0.1)
    assert world.supply_draw(1).limiting
    assert world.reading(567) == -math.inf


def corrected(raw, open_, short, load):
    """One-port correction with standards taken as ideal."""
    match = (open_ + short - 2 * load) / (open_ - short)
    tracking = (open_ - load) * (1 - match)
    return (raw - load) / (tracking + match * (raw - load))


def test_return_loss_needs_an_open_short_and_load_and_keeps_45_db_of_directivity():
    world = Driven()
    world.select("network")
    standards = []
    for name in ("open", "short", "load"):
        world.put(name)
        standards.append(world.network("S11", HZ))
    world.put(GOOD)
    world.power()
    raw, true = world.network("S11", HZ), world.nests["A"].occupant.final.reflection(HZ, running=True)
    assert 20 * np.log10(abs(corrected(raw, *standards) - true)) == pytest.approx(-45, abs=0.3)
    assert max(abs(abs(raw) - abs(true))) > 0.02


def test_the_inserter_and_the_pad_can_be_measured_against_a_through():
    world = Driven()
    world.put_on_test_cables("through")
    through = world.network("S21", HZ)
    for kind, loss_db in (("inserter", 0.8), ("pad", 6.2)):
        world.put_on_test_cables(world.nests["A"].parts[kind])
        assert -20 * np.log10(abs(world.network("S21", HZ) / through)) == pytest.approx(loss_db, abs=0.25)


@pytest.mark.parametrize("victim", ["open", "short", "load", "through"])
def test_dc_into_a_standard_counts_once_each_time(victim):
    world = Driven()
    world.put(victim)
    world.power()
    world.wait(1)
    assert world.damage == [f"DC from nest A reached the {victim}"]
    world.power(on=False)
    world.power()
    assert len(world.damage) == 2


def test_dc_harms_a_pad_before_the_inserter_and_an_analyzer_on_the_inserter():
    tables = fixture_tables()
    tables["wiring"][-1]["through"].reverse()
    miswired, dismantled = Driven(tables), Driven()
    dismantled.put_on_test_cables(dismantled.nests["A"].parts["inserter"])
    for world, victim in ((miswired, "pad"), (dismantled, "network analyzer")):
        world.power()
        assert world.damage == [f"DC from nest A reached the {victim}"]


def test_a_unit_is_harmed_by_a_swap_before_the_power_relay_has_opened():
    world = running()
    world.power(on=False, wait_s=0.01)
    world.put("nothing")
    world.wait(0.011)
    world.put(GOOD)
    assert world.damage == ["MD26000001 was removed from nest A under power"]


@pytest.mark.parametrize(("dbm", "harmed"), [(6, False), (8, True)])
def test_a_unit_is_harmed_above_0_dbm_at_its_input(dbm, harmed):
    world = running()
    world.emit("generator_1", [tone(2600, dbm)])
    assert bool(world.damage) == harmed


@pytest.mark.parametrize(("dbm", "harmed"), [(25, False), (28, True)])
def test_a_relay_is_harmed_by_moving_above_20_dbm(dbm, harmed):
    world = Driven()
    world.emit("generator_1", [tone(2600, dbm)])
    world.select("noise")
    assert bool(world.damage) == harmed


def test_a_stuck_relay_holds_its_indicator_open_until_it_is_freed():
    world = Driven()
    world.next_relay_sticks = True
    world.select("noise")
    assert (world.relays["source"].contact.final.position, world.inputs()[4]) == ("generators", True)
    world.free_relays()
    world.wait(0.021)
    assert (world.relays["source"].contact.final.position, world.inputs()[4]) == ("noise", False)
