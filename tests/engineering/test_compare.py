"""The worked example: the station reads 2.10 ± 0.24 dB, and the laboratory 1.90 ± 0.10 dB.

En is 0.20 / √(0.24² + 0.10²) = 0.20 / 0.26 = 0.77. If both rest on one noise source's ±0.08 dB, it is
0.20 / √(0.0676 - 0.0128) = 0.85.
"""

import csv
from datetime import timedelta

import openpyxl
import pytest

from station.proving.benchmark.lots import run_lot
from station.proving.simulated_station import running
from station.settings.folder import write_configuration
from station.sim.downconverter import Downconverter
from station.sim.units import Unit
from station.standard.record import Seating
from tests.reports.pages import MARKUP, notices, rows, words
from tests.reports.samples import NOON, fill, point, run
from tests.support import command

SERIAL = "MD26000017"
HEADING = "Quantity,Frequency (MHz),Point,Value,Uncertainty\n"
FIGURE = point("noise_figure", 2.1, 2600.0, uncertainty=0.24)


def compare(folder, *options):
    page = folder / "comparison.html"
    done = command("compare", SERIAL, "--data", folder, "--output", page, *options, text=True)
    done.page = page.read_text(encoding="utf-8") if page.exists() else None
    return done


def with_laboratory(folder, text, *points, options=(), encoding="utf-8"):
    fill(folder, run(measurements=points or [FIGURE]))
    (folder / "lab.csv").write_text(text, encoding=encoding)
    return compare(folder, "--laboratory", folder / "lab.csv", *options)


def outcomes(done):
    """The bias, En and result of each point."""
    return [cells[-3:] for cells in rows(done.page, "points")]


@pytest.mark.parametrize(("options", "en"), [((), "0.77"), (("--shared", "noise_figure=0.08"), "0.85")])
def test_bias_and_en_are_those_worked_by_hand(tmp_path, options, en):
    done = with_laboratory(tmp_path, HEADING + "noise_figure,2600,,1.90,0.10", options=options)
    assert (done.returncode, outcomes(done)) == (0, [["0.20", en, "agrees"]])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Certificate 17\n\nParameter;Frequency / GHz;Result;U (k=1)\nNoise figure;2,6;1,90;0,05", "utf-16"),
        ("项目,频率 (MHz),测量值,扩展不确定度,单位\n噪声系数,2600,1.90,±0.10,dB\n注：仅对来样负责", "gbk"),
        (
            'S/N,Quantity,RF,Value,U,k\nX,noise_figure,1 GHz,3,1,2\nMD26000017,,"2,600 MHz",1.9 dB,.15,3',
            "ascii",
        ),
    ],
)
def test_a_laboratorys_own_layout_reads_the_same(tmp_path, text, encoding):
    assert outcomes(with_laboratory(tmp_path, text, encoding=encoding)) == [["0.20", "0.77", "agrees"]]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEADING + "noise_figure,2600,,1.9,", "line 2: its uncertainty"),
        (HEADING + "noise_figure,2600,,1.9,5 %", "line 2: its uncertainty"),
        (HEADING + "noise_figure,2600,,1.9,0", "above zero"),
        (HEADING + "noise_figure,2600,,1,9,0,1", "decimal comma"),
        (HEADING + "vswr,,,1.2,0.1", '"vswr" is not one of'),
        (
            HEADING + "noise_figure,2600,,1.9,0.1\nnoise_figure,2600,,2.0,0.1",
            "line 3: this point has another",
        ),
        (HEADING + "noise_figure,2605,,1.9,0.1", "no point with a value in common"),
        ("Quantity,MHz,Value,Uncertainty,Unit\nlo_error,2600,900,50,Hz", "give lo_error in kHz"),
        ("Quantity,MHz,Value,Uncertainty (%)\nnoise_figure,2600,1.9,5", "not in per cent"),
        ("Quantity,MHz,Nominal value,Value,U\nnoise_figure,2600,2,1.9,0.1", "Keep one"),
        ("noise_figure,2600,,1.9,0.1", "needs a row that heads"),
    ],
)
def test_a_doubtful_file_is_refused_and_gives_no_report(tmp_path, text, said):
    done = with_laboratory(tmp_path, text)
    assert (done.returncode, done.page) == (1, None) and said in done.stderr


def test_a_bound_can_differ_but_never_agrees_and_a_lone_point_is_listed(tmp_path):
    bounds = [
        point("harmonics", -70, mhz, "2nd", bound=True, uncertainty=3) for mhz in (2500.0, 2600.0, 2686.0)
    ]
    text = (
        "harmonics,2500,2nd,-80,4\nharmonics,2600,2nd,-60,4\nharmonics,2686,2nd,<-50,\nim3,2600,+16 MHz,-60,1"
    )
    done = with_laboratory(tmp_path, HEADING + text, FIGURE, *bounds)
    assert done.returncode == 1
    assert [cells[1:] for cells in outcomes(done)] == [
        ["–", "one side only"],
        ["–", "only a bound"],
        ["-2.00", "differs"],  # 10 dB, over the root of 3² + 4²
        ["–", "only a bound"],
    ]


def test_a_return_loss_is_compared_as_a_reflection(tmp_path):
    # 0.1 ± 0.03 against 0.05 ± 0.04, which in decibels would give 0.81
    ours = point("output_return_loss", 20, uncertainty=2.6058)
    done = with_laboratory(tmp_path, HEADING + "output_return_loss,,,26.0206,6.9487", ours)
    assert outcomes(done)[0][:2] == ["-6.02", "-1.00"]


def test_two_plans_of_one_calibration_share_its_uncertainty_and_no_pooled_reading(tmp_path):
    write_configuration(tmp_path, "one-nest-padded", simulated=False)
    seatings = [Seating(value=2.1, uncertainty=0.24), Seating(value=2.42, uncertainty=0.24)]
    pooled = point("noise_figure", 2.26, 2600.0, uncertainty=0.2, seatings=seatings)
    broken = run(verdict="ERROR", day=2, measurements=[])
    fill(tmp_path, run(plan="screen", measurements=[FIGURE]), run(day=1, measurements=[pooled]), broken)
    done = compare(tmp_path, "--plan", "full", "--with-plan", "screen")
    # The ENR's 0.1 and its route's 0.07 make 0.12: so 0.32 / √(2 · (0.0576 - 0.0144)), and not 0.94.
    assert (done.returncode, outcomes(done)) == (1, [["0.32", "1.09", "differs"]])
    assert "one station" in notices(done.page)


def test_a_folder_without_the_stations_budget_takes_nothing_as_shared(tmp_path):
    (tmp_path / "station.toml").write_text("[store]\n")
    other = point("noise_figure", 2.42, 2600.0, uncertainty=0.24)
    fill(tmp_path, run(plan="screen", measurements=[FIGURE]), run(day=1, measurements=[other]))
    assert outcomes(compare(tmp_path, "--with-plan", "screen")) == [["0.32", "0.94", "agrees"]]


def test_the_other_station_is_taken_with_the_same_plan(tmp_path):
    (other := tmp_path / "other").mkdir()
    fill(tmp_path, run(measurements=[FIGURE]))
    theirs = [point("noise_figure", 1.9, 2600.0, uncertainty=0.1)]
    later = run(station="2", day=1, plan="reference", measurements=[FIGURE])
    fill(other, run(station="2", measurements=theirs), later)
    assert outcomes(compare(tmp_path, "--with-data", other)) == [["0.20", "0.77", "agrees"]]


def test_two_stations_share_nothing_and_their_names_stay_text(tmp_path):
    (other := tmp_path / "other").mkdir()
    fill(tmp_path, run(measurements=[FIGURE]))
    theirs = [point("noise_figure", 1.9, 2600.0, uncertainty=0.1)]
    fill(other, run(station=MARKUP, calibrated_at=NOON - timedelta(2), measurements=theirs))
    done = compare(tmp_path, "--with-data", other, "--lang", "zh")
    assert outcomes(done) == [["0.20", "0.77", "一致"]]
    assert MARKUP in words(done.page) and MARKUP not in done.page


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ((), "Give one of"),
        (("--with-plan", "reference"), "no finished run of plan reference"),
        (("--with-plan", "full"), "no further finished run"),
        (("--with-station", "station-2"), "needs --line"),
        (("--line", "--with-station", "station-2"), "--station for this side"),
    ],
)
def test_a_run_is_never_compared_with_itself_or_with_nothing(tmp_path, options, said):
    fill(tmp_path, run())
    assert said in compare(tmp_path, *options).stderr


def test_the_form_filled_with_the_simulators_truth_agrees_and_with_a_wrong_gain_differs(calibrated_folder):
    folder, unit = calibrated_folder(bench="factory"), Unit(SERIAL)
    with running(folder, 1, instant=True) as simulated:
        run_lot(simulated, "full", [unit])
    command("compare", SERIAL, "--data", folder, "--form", folder / "form.csv", check=True)
    heading, *blanks = csv.reader((folder / "form.csv").read_text(encoding="utf-8-sig").splitlines())

    def filled(gain_error_db):
        truth, book = (
            {name: iter(its) for name, its in Downconverter(unit).truth().items()},
            openpyxl.Workbook(),
        )
        book.active.append(heading)
        for name, mhz, label, *_, unit_of in blanks:
            _, value = next(truth[name])
            book.active.append(
                [name, mhz, label, value + gain_error_db * (name == "conversion_gain"), 0.01, unit_of]
            )
        book.save(folder / "lab.xlsx")
        return [
            (cells[0], cells[-1])
            for cells in rows(compare(folder, "--laboratory", folder / "lab.xlsx").page, "points")
        ]

    found = [outcome for _, outcome in filled(0)]
    assert "one side only" not in found and found.count("agrees") > len(found) * 3 / 4
    assert found.count("differs") <= len(found) / 20
    assert {outcome for name, outcome in filled(1.5) if name == "Conversion gain"} == {"differs"}
