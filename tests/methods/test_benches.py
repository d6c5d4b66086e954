"""Other benches than the shipped one: wrongly used, smaller, or of other makers' instruments."""

from contextlib import suppress
from dataclasses import replace

import pytest

from station.proving.benchmark.lots import TOLERANCES
from station.proving.benchmark.truth import compare
from station.proving.simulated_station import calibrated
from station.settings.folder import rewrite, set_key
from station.sim.units import Unit
from station.standard.curve import NotCovered
from station.standard.errors import StationFault
from tests.methods.trials import trials_on
from tests.support import new_folder

pytestmark = pytest.mark.slow

GOOD = Unit("MD26000001")


def gain_at_2600_db(result):
    return next(point.value for point in result.of("conversion_gain") if point.rf_mhz == 2600)


def test_without_the_calibrated_losses_the_gain_is_wrong(trials):
    calibration, plan = trials.calibration, trials.only("screen", "gain")
    lossless = calibration.output.model_copy(update={"db": (0.0,) * len(calibration.output.db)})
    without = calibration.model_copy(update={"output": lossless})
    assert gain_at_2600_db(trials.run(GOOD, plan)) == pytest.approx(30, abs=0.3)
    assert gain_at_2600_db(trials.run(GOOD, plan, without)) == pytest.approx(30 - 7.5, abs=1)


def test_one_loss_for_the_whole_band_gives_a_wrong_flatness(trials):
    flat, plan = replace(GOOD, gain_flatness=0.06), trials.only("full", "gain")
    calibration = trials.calibration
    drive = calibration.drive["generator_1"]
    nominal = drive.model_copy(update={"db": (drive.at(2600e6),) * len(drive.db)})
    rough = calibration.model_copy(update={"drive": calibration.drive | {"generator_1": nominal}})
    assert trials.run(flat, plan).of("gain_flatness")[0].value == pytest.approx(0.06, abs=0.05)
    assert trials.run(flat, plan, rough).of("gain_flatness")[0].value > 0.06 + 0.05


def test_a_frequency_that_the_calibration_does_not_cover_gets_no_verdict(trials):
    with pytest.raises(NotCovered):
        trials.run(replace(GOOD, lo_mhz=2278), "screen", lo_mhz=2278)


def test_a_wrong_route_is_the_stations_fault(calibrated_folder):
    folder = calibrated_folder()
    rewrite(folder / "fixture.toml", r'(\[routes\.drive\].*\n.*)pick = "output"', r'\1pick = "input"')
    with trials_on(folder) as trials, pytest.raises(StationFault, match="not come through the route drive"):
        trials.run(GOOD, "screen")


def test_a_fixture_that_does_not_wait_for_its_relays_passes_no_unit(calibrated_folder):
    folder = calibrated_folder()
    set_key(folder / "fixture.toml", "settle_s", "0.0")
    rewrite(folder / "fixture.toml", r"\[\[indicators\]\]\n.*\n.*\n", "")
    with trials_on(folder) as trials, suppress(StationFault):
        assert trials.run(GOOD, "screen").verdict != "PASS"


def weakened(calibration, role, db):
    """As if the generator's path had gained this much loss since the calibration."""
    drive = calibration.drive[role]
    then = drive.model_copy(update={"db": tuple(loss_db - db for loss_db in drive.db)})
    bypass_db = calibration.bypass_db | {role: calibration.bypass_db[role] - db}
    return calibration.model_copy(update={"drive": calibration.drive | {role: then}, "bypass_db": bypass_db})


@pytest.mark.parametrize("plan", ["screen", "full"])
@pytest.mark.parametrize(
    ("role", "db", "hidden"),
    [
        ("generator_1", 0.8, {"conversion_gain": 36.0}),
        ("generator_2", 0.8, {"compression_point": -16.3}),
        ("generator_2", 12, {"im3": -46, "compression_point": -22}),
    ],
)
def test_a_weakened_generator_is_the_stations_fault_and_flatters_no_unit(trials, plan, role, db, hidden):
    with pytest.raises(StationFault, match=f"own path from {role}"):
        trials.run(replace(GOOD, **hidden), plan, weakened(trials.calibration, role, db))


@pytest.mark.parametrize(
    "drivers",
    [
        {
            "generator_1": "rs-smb",
            "generator_2": "rs-smb",
            "analyzer": "rs-fsv",
            "power_meter": "rs-nrp",
            "supply": "keysight-e36300",
            "network_analyzer": "copper-mountain",
        },
        {"generator_1": "siglent-ssg", "generator_2": "siglent-ssg", "analyzer": "siglent-ssa"},
        {"analyzer": "rigol-dsa800", "network_analyzer": "librevna"},
    ],
    ids=["rohde-schwarz", "siglent", "rigol-and-librevna"],
)
def test_the_full_plan_gives_the_true_values_on_each_family(tmp_path, drivers):
    folder = new_folder(tmp_path)
    for role, driver in drivers.items():
        rewrite(folder / "station.toml", rf"(\[instruments\.{role}\]\n)", rf'\1driver = "{driver}"\n')
    set_key(folder / "fixture.toml", "supply_channel", "2")
    calibrated(folder, seed=1)
    unit = replace(GOOD, im3=-53, harmonics=-68, spurious=-68, if_rejection=68, image_rejection=54)
    with trials_on(folder) as trials:
        result = trials.run(unit, "full")
        assert trials.run(GOOD, "screen").verdict == "PASS"
    assert result.verdict == "PASS"
    for each in compare(unit, result.measurements):
        point, true = each.point, each.true
        if point.name in TOLERANCES and not point.bound:
            assert point.value == pytest.approx(true, abs=max(TOLERANCES[point.name], point.uncertainty)), (
                point
            )


def test_a_small_bench_ends_incomplete_unless_its_plan_is_the_short_one(tmp_path):
    folder = new_folder(tmp_path)
    for role in ("generator_2", "network_analyzer", "noise_analyzer"):
        rewrite(folder / "station.toml", rf"\[instruments\.{role}\]\n.*\n", "")
    calibrated(folder, seed=1)
    with trials_on(folder) as trials:
        trials.equipment.analyzer.range_hz = (9e3, 3e9)
        full, short = (trials.run(GOOD, plan) for plan in ("full", "screen-small"))
        bad = trials.run(replace(GOOD, noise_figure=3), "full")
    missing = {(point.name, point.point) for point in full.measurements if point.verdict == "NOT_MEASURED"}
    assert {name for name, _ in missing} == {"im3", "compression_point", "output_return_loss", "lo_leakage"}
    assert {where for name, where in missing if name == "lo_leakage"} == {
        f"{port} {multiple}LO" for port in ("input", "output") for multiple in (2, 3)
    }
    assert (full.verdict, short.verdict, bad.verdict) == ("INCOMPLETE", "PASS", "FAIL")
