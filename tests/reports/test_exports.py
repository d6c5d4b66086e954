import csv
import errno
import io
import json
import os
from datetime import timedelta, timezone

import pytest
from openpyxl import load_workbook

from station.records.store.reader import open_reader
from station.records.store.store import Store
from station.reports.exports import output
from station.reports.exports.openhtf import as_openhtf
from station.reports.exports.output import Format
from station.reports.exports.workbook import write_workbook
from station.standard.errors import StationFault, UserError
from station.standard.record import OwnDescription, Record, StepTime
from station.standard.words import say
from tests.records.samples import NOON, damage_record, fill, gain, run
from tests.reports.exporting import export, holding

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1", "＝1+1"]
NUMBERS_AND_DATES = ["000123", "26E4", "12345678901234567890", "2026-03", "3/4", "MAR-26", "3-Mar", "true"]
FILE_FORMATS = [Format.JSONL, Format.CSV, Format.XLSX, Format.STDF]


def csv_rows(records, tmp_path, points=False):
    export(records, Format.CSV, tmp_path / "out.csv", points)
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def sheets(records, **options):
    stream = io.BytesIO()
    with holding(records) as reader:
        write_workbook(reader.stored(), stream, **options)
    return {
        sheet.title: [
            {head.value: cell for head, cell in zip(sheet[1], row, strict=True)} for row in sheet.iter_rows(2)
        ]
        for sheet in load_workbook(stream)
    }


def test_json_lines_give_back_the_records(tmp_path):
    records = [run(operator="王\n芳"), run(verdict="FAIL")]
    export(records, Format.JSONL, tmp_path / "out")
    lines = (tmp_path / "out").read_bytes().splitlines()
    assert [Record.model_validate_json(line) for line in lines] == records
    assert json.loads(lines[0])["started_at"] == "2026-03-02T12:00:00.000+00:00"


def test_csv_has_a_row_for_each_run_with_its_worst_values(tmp_path):
    leak = gain(-71.5, name="lo_leakage", unit="dBm", low=None, high=-50, verdict="PASS", bound=True)
    points = [gain(30), gain(20.96, marginal=True), leak]
    records = [
        run("A", "FAIL", measurements=points, operator='王,"芳"'),
        run("B", "ERROR", measurements=[], reason=say("No reply.")),
    ]
    failed, error = csv_rows(records, tmp_path)
    assert (failed["conversion_gain (dB)"], failed["lo_leakage (dBm)"], failed["im3 (dBc)"]) == (
        "20.96",
        "-71.5",
        "",
    )
    assert (failed["failed"], failed["marginal"], failed["bounds"]) == (
        "conversion_gain",
        "conversion_gain",
        "lo_leakage",
    )
    assert (failed["verdict"], failed["operator"], failed["simulated"]) == ("FAIL", '王,"芳"', "True")
    assert (error["verdict"], error["reason"]) == ("ERROR", "No reply.")
    content = (tmp_path / "out.csv").read_bytes()
    assert content.startswith(b"\xef\xbb\xbfserial,")
    assert content.count(b"\xef\xbb\xbf") == 1


def test_csv_gives_every_column_of_a_run_as_its_record_has_it(tmp_path):
    own = {"row": None, "own": OwnDescription(title="Slope", decimals=1), "unit": "dB/GHz", "marginal": True}
    fields = {"kind": "gauge", "attempt": 2, "lot": "L1", "operator": "Li", "simulated": False}
    record = run(
        measurements=[gain(30.5), gain(22.0, name="gain_slope", **own)],
        reason=say("It gave {what}.", what=say("no {thing}", thing='"marginal":true')),
        ambient={"temperature_c": 23, "humidity_pct": 45.5},
        started_at=NOON.astimezone(timezone(timedelta(hours=8))),
        **fields,
    )
    [row] = csv_rows([record], tmp_path)
    plain = {name: str(value) for name, value in vars(record).items() if name in row and value is not None}
    assert len(plain) == 19
    assert {name: cell for name, cell in row.items() if cell} == plain | {
        "started_at": "2026-03-02T20:00:00.000+08:00",
        "local_time": f"{NOON.astimezone():%Y-%m-%d %H:%M:%S}",
        "marginal": "gain_slope",
        "conversion_gain (dB)": "30.5",
        "gain_slope (dB/GHz)": "22.0",
        "temperature_c": "23.0",
        "humidity_pct": "45.5",
    }


def test_the_quick_way_through_a_stored_run_is_misled_by_no_text():
    decoy = '\\","measurements":[{"name":"im3","unit":"x","low":,"marginal":true}],"reason":null,"notes":['
    own = {
        "name": "name",
        "unit": decoy,
        "own": OwnDescription(title=decoy, decimals=1),
        "point": decoy,
        "note": decoy,
    }
    points = [
        gain(30, raw={"name": 1, "marginal": 1}),
        gain(22, marginal=True, **own),
        gain(21, marginal=True),
    ]
    record = run(decoy, measurements=points, lot=decoy, notes=[say("{reason}", reason=decoy)])
    with holding([record]) as reader:
        [stored] = reader.stored()
    assert stored.fields() == record.model_dump(mode="json", exclude={"measurements", "instruments", "steps"})
    assert (stored.marginal_names(), stored.unit_of("name")) == (["name", "conversion_gain"], decoy)


def test_csv_is_quoted_as_the_standard_librarys_is(tmp_path):
    texts = ["a,b", 'a"b', "a\nb", "a\rb", " a ", "a;b'", "a\0b"]
    rows = csv_rows(map(run, texts), tmp_path)
    assert [row["serial"] for row in rows] == texts
    again = io.StringIO()
    csv.writer(again).writerows([rows[0], *(row.values() for row in rows)])
    assert (tmp_path / "out.csv").read_bytes() == again.getvalue().encode("utf-8-sig")


def test_a_damaged_record_is_named_and_never_exported(tmp_path):
    with Store(tmp_path / "results.sqlite") as store:
        [record] = fill(store, run())
    damage_record(tmp_path / "results.sqlite", 1)
    with open_reader(tmp_path) as reader, pytest.raises(StationFault, match=f"{record.id} is damaged"):
        list(reader.stored())


def test_csv_of_points_keeps_a_run_that_measured_nothing(tmp_path):
    records = [
        run("A", "FAIL", measurements=[gain(30, 2500), gain(20, 2686)]),
        run("B", "ABORTED", measurements=[]),
    ]
    columns = ("serial", "run_verdict", "rf_mhz", "value", "low", "verdict")
    assert [[row[name] for name in columns] for row in csv_rows(records, tmp_path, points=True)] == [
        ["A", "FAIL", "2500.0", "30.0", "21.0", "PASS"],
        ["A", "FAIL", "2686.0", "20.0", "21.0", "FAIL"],
        ["B", "ABORTED", "", "", "", ""],
    ]


def test_csv_marks_as_text_only_what_a_spreadsheet_would_misread(tmp_path):
    misread, plain = FORMULAS + NUMBERS_AND_DATES, ["MD26000001", "26A7", "Mark", "May", "批次7", "a=b"]
    rows = csv_rows([run(text, lot=text) for text in misread + plain], tmp_path)
    expected = [f"'{text}" for text in misread] + plain
    assert [row["serial"] for row in rows] == [row["lot"] for row in rows] == expected


def test_csv_warns_when_excel_would_not_show_it_all(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "EXCEL_ROWS", 3)
    assert export([run(), run()], Format.CSV, tmp_path / "out") is None
    assert "3 of these 4 rows" in str(export([run(), run(), run()], Format.CSV, tmp_path / "out"))


def test_a_workbook_keeps_text_as_text_and_numbers_as_numbers():
    texts = [*FORMULAS, *NUMBERS_AND_DATES, "#N/A", "王芳"]
    for rows in sheets([*map(run, texts), run("a\x1db")]).values():
        assert [row["serial"].value for row in rows] == [*texts, "a\ufffdb"]
        assert {row["serial"].data_type for row in rows} == {"s"}
        assert {row["attempt"].value for row in rows} == {1}
        assert rows[0]["local_time"].value.astimezone() == NOON


def test_a_full_sheet_goes_on_in_the_next():
    records = [run(serial, measurements=[gain(30), gain(31)]) for serial in "ABC"]
    found = {
        title: "".join(row["serial"].value for row in rows)
        for title, rows in sheets(records, rows_per_sheet=3).items()
    }
    assert found == {"Runs": "AB", "Runs 2": "C", "Points": "AA", "Points 2": "BB", "Points 3": "CC"}


def test_openhtf_json_has_the_keys_and_wording_of_openhtf_1_6():
    noise = gain(2.6, name="noise_figure", low=None, high=2.5, verdict="FAIL", guard_band=0.1)
    steps = [StepTime(name="conversion_gain", start_s=0.25, duration_s=0.5)]
    beijing = NOON.astimezone(timezone(timedelta(hours=8)))
    found = as_openhtf(run("A", "FAIL", measurements=[gain(30.1), noise], steps=steps, started_at=beijing))
    assert " ".join(found) == (
        "dut_id start_time_millis end_time_millis outcome outcome_details marginal metadata phases subtests "
        "branches diagnosers diagnoses log_records station_id code_info"
    )
    assert (found["start_time_millis"], found["end_time_millis"]) == (1772452800000, 1772452801500)
    passed, failed = found["phases"]
    assert (passed["start_time_millis"], passed["end_time_millis"]) == (1772452800250, 1772452800750)
    assert passed["measurements"]["conversion_gain_2600MHz"] == {
        "name": "conversion_gain_2600MHz",
        "outcome": "PASS",
        "validators": ["21.0 <= x <= 36.0"],
        "units": {"name": "decibel", "code": "2N", "suffix": "dB"},
        "measured_value": 30.1,
    }
    assert (found["outcome"], passed["outcome"], failed["outcome"]) == ("FAIL", "PASS", "FAIL")
    assert failed["measurements"]["noise_figure_2600MHz"]["validators"] == ["x <= 2.4"]


def test_openhtf_phases_have_the_keys_of_those_that_openhtf_1_6_writes():
    points = [gain(30), gain(2.6, name="noise_figure", verdict="FAIL"), gain(None, name="im3")]
    phases = as_openhtf(run("A", "FAIL", measurements=points))["phases"]
    keys = (
        "measurements options diagnosers subtest_name start_time_millis end_time_millis attachments "
        "diagnosis_results failure_diagnosis_results result outcome marginal descriptor_id name codeinfo"
    )
    options = (
        "name timeout_s run_if requires_state force_repeat repeat_on_measurement_fail repeat_on_timeout "
        "repeat_limit run_under_pdb phase_name_case stop_on_measurement_fail"
    )
    for phase in phases:
        assert (sorted(phase), sorted(phase["options"])) == (sorted(keys.split()), sorted(options.split()))
    assert [(phase["outcome"], phase["result"]["phase_result"], phase["marginal"]) for phase in phases] == [
        ("PASS", "CONTINUE", False),
        ("FAIL", "CONTINUE", None),
        ("SKIP", "SKIP", None),
    ]


def test_openhtf_json_never_passes_an_incomplete_run_or_drops_a_point():
    found = as_openhtf(run("A", "INCOMPLETE", measurements=[gain(30), gain(None)]))
    assert (found["outcome"], found["outcome_details"][0]["code"]) == ("ERROR", "INCOMPLETE")
    [phase] = found["phases"]
    assert [each["outcome"] for each in phase["measurements"].values()] == ["PASS", "UNSET"]
    assert phase["outcome"] == "SKIP"


def test_any_serial_gives_one_file_inside_the_folder(tmp_path):
    serials = ["../../up", "/root", "a/b", "a\\b", "..", "-rf", "a:b\0", "序" * 300, "same", "same"]
    export(map(run, serials), Format.OPENHTF, tmp_path / "a" / "b")
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {tmp_path / "a" / "b"}
    assert sorted(json.loads(path.read_text())["dut_id"] for path in files) == sorted(serials)
    assert not any(path.name.startswith((".", "-")) for path in files)


@pytest.mark.parametrize("format", FILE_FORMATS)
@pytest.mark.parametrize(
    "failure", [StationFault("Damaged."), OSError(errno.ENOSPC, "Full"), KeyboardInterrupt()]
)
def test_an_earlier_export_is_replaced_only_by_a_whole_one(tmp_path, format, failure):
    def cut_short(runs):
        yield from runs
        raise failure

    path = tmp_path / "out"
    export([run("OLD")], format, path)
    before = path.read_bytes()
    with pytest.raises(UserError if isinstance(failure, OSError) else type(failure)):
        export([run("NEW")], format, path, watch=cut_short)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
    export([run("NEW")], format, path)
    assert path.read_bytes() != before


@pytest.mark.parametrize("format", Format)
def test_a_file_that_is_not_an_export_is_never_overwritten(tmp_path, format):
    (tmp_path / "loss.csv").write_text("2500,1.2\n")
    with pytest.raises(UserError, match=r"loss\.csv"):
        export([run()], format, tmp_path / "loss.csv")
    assert (tmp_path / "loss.csv").read_text() == "2500,1.2\n"


@pytest.mark.parametrize("name", ["results.sqlite-wal", "products.toml", ".", "missing/out.csv"])
def test_an_impossible_output_is_a_clear_error(tmp_path, name):
    with pytest.raises(UserError, match=r"Choose another|Name a file"):
        export([run()], Format.CSV, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        export([run("A")], Format.JSONL, tmp_path / "pipe")
        assert json.loads(pipe.read())["serial"] == "A"
