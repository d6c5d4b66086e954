"""Reports of runs that the line itself measured on the simulated bench, checked as an auditor would."""

import math
import re

import pytest
from pytest import approx

from station.records.store.reader import open_reader
from station.reports.unit import unit_report
from tests.line.floor import unit
from tests.reports.pages import rows, table_1, words


@pytest.fixture(scope="module")
def measured(new_floor):
    """A good unit's report and its true values, and the Chinese report of an unlocked one."""
    # Its spur stands clear of the search's noise: a bound would have no frequency to print.
    good, unlocked = unit(1, lo_error=6.3, spurious=-69), unit(2, defect="unlocked")
    with new_floor("one-nest-padded") as floor:
        floor.start(plan="full")
        assert floor.run(good).verdict == "PASS"
        truth = {name: [value for _, value in points] for name, points in floor.hands.truth("A").items()}
        floor.run(unlocked)
        with open_reader(floor.folder) as reader:
            return (
                unit_report(reader, good.serial),
                truth,
                unit_report(reader, unlocked.serial, language="zh"),
            )


@pytest.fixture
def page(measured):
    return measured[0]


@pytest.fixture
def truth(measured):
    return measured[1]


def figures(page, form):
    """The cells that hold a number. An empty one would shift the columns, and so fail."""
    cells = ([re.fullmatch(r"[<>]? ?(-?[\d.]+)( ‡)?", cell) for cell in row] for row in rows(page, form))
    return [[float(cell[1]) for cell in row if cell] for row in cells]


def test_every_row_that_a_run_can_judge_passes_at_all_of_its_points(page):
    open_rows = {cells[0] for cells in rows(page, "table1") if cells[-1] != "Pass"}
    assert open_rows == {"4", "16", "17", "20", "21"}
    assert table_1(page)["Noise figure"][-2] == "20/20"
    assert page.split('<section id="traces"')[0].count("<img") == 3
    assert words(page).count("mmds-station") == 1


@pytest.mark.parametrize("number", range(1, 12))
def test_no_cell_of_a_form_is_left_empty(page, number):
    cells = [cell for row in rows(page, f"A{number}") for cell in row]
    assert cells
    assert not {"–", "not measured", "no reading"} & set(cells)


def test_the_frequencies_follow_formula_2(page):
    for rf_mhz, if_mhz, nominal_mhz, lo_mhz, error_khz in figures(page, "A1"):
        assert (rf_mhz - if_mhz, nominal_mhz) == approx((lo_mhz, 2033), abs=1.1e-4)
        assert error_khz == approx(6.3, abs=0.3)


def test_each_ratio_follows_from_the_levels_beside_it(page):
    *harmonics, (_, tone_dbm, _, spur_dbm, spur_dbc) = figures(page, "A2")
    assert spur_dbm - tone_dbm == approx(spur_dbc, abs=0.15)
    for _, tone_dbm, second_dbm, second_dbc, third_dbm, third_dbc in harmonics:
        assert tone_dbm == approx(-50 + 30, abs=1.5)
        assert (second_dbm - tone_dbm, third_dbm - tone_dbm) == approx((second_dbc, third_dbc), abs=0.15)
    for *_, tone_dbm, product_dbm, im3_dbc in figures(page, "A9"):
        assert tone_dbm == approx(-35 + 30, abs=1.5)
        assert product_dbm - tone_dbm == approx(im3_dbc, abs=0.15)


def test_the_paths_loss_counts_against_the_unit(page, truth):
    rejections = figures(page, "A3")
    assert [round(row[0]) for row in rejections] == [467, 653, 1566, 1380]
    for _, input_dbm, reading_dbm, loss_db, rejection_db, relative_db in rejections:
        assert input_dbm - (reading_dbm + loss_db) == approx(rejection_db, abs=0.15)
        assert relative_db - rejection_db == approx(30, abs=1.5)
    leaks = figures(page, "A4")
    assert [round(row[0]) for row in leaks] == [2033, 4066, 6099] * 2
    assert [reading_dbm + loss_db for _, reading_dbm, loss_db, _ in leaks] == approx(
        truth["lo_leakage"], abs=1
    )


def test_the_gains_follow_formula_7(page, truth):
    *sweep, (flatness_db,) = figures(page, "A5")
    assert [sum(row[1:5]) for row in sweep] == approx([row[5] for row in sweep], abs=0.07)
    assert [row[5] for row in sweep] == approx(truth["conversion_gain"], abs=0.3)
    assert [row[7] for row in sweep] == approx(truth["noise_figure"], abs=0.2)
    assert [flatness_db] == approx(truth["gain_flatness"], abs=0.1)
    assert all(row[2:4] == approx([6.2, 0.8], abs=0.3) and row[6] > row[7] for row in sweep)
    *channels, _ = figures(page, "A6")
    assert [row[0] for row in channels] == [edge + step for edge in (2500, 2600, 2678) for step in range(9)]
    assert [sum(row[1:5]) for row in channels] == approx([row[5] for row in channels], abs=0.025)


def test_the_phase_noise_follows_formula_8(page):
    for _, upper, lower, worse, bandwidth_db, dbc_hz, true_dbc_hz in figures(page, "A7"):
        assert worse == max(upper, lower)
        assert (worse - bandwidth_db, true_dbc_hz - 2.3) == approx((dbc_hz, dbc_hz), abs=0.15)


def test_compression_and_return_loss_are_the_units_own(page, truth):
    assert [dbm for _, dbm in figures(page, "A8")] == approx(truth["compression_point"], abs=0.3)
    assert [figures(page, "A10")[0][0]] == approx(truth["output_return_loss"], abs=1)
    for ((loss_db, vswr, _),) in (figures(page, "A10"), figures(page, "A11")):
        assert 20 * math.log10((vswr + 1) / (vswr - 1)) == approx(loss_db, abs=0.3)


def test_a_run_that_ended_early_is_explained_in_chinese(measured):
    lines = table_1(measured[2])
    assert lines["本振允许误差限"][-1] == "不合格"
    assert not re.search(r"[a-z]{4}", " ".join(cell for cells in lines.values() for cell in cells))
