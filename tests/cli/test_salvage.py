from types import SimpleNamespace

import pytest

from station.cli.export import export
from station.cli.records import salvage
from station.engineering.check.store import store_and_mirror
from station.records.mirror.files import files_in
from station.records.store.store import Store
from station.reports.exports.output import Format
from station.settings.records import load_record_settings
from station.standard.errors import StationFault, UserError
from tests.records.cards import PAGE, big, destroy, mirror, page_of, root_of
from tests.records.samples import fill, station, stored

FILTERS = "since until serial lot product operator nest station plan kind verdict simulated"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "station.toml").write_text('[store]\nmirror = "usb"\nwarn_below_mb = 0')
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, big("FIRST"), big("HARMED", "FAIL"), big("LAST"))
    return tmp_path


def harm(folder):
    destroy(folder / "results.sqlite", page_of(folder / "results.sqlite", stored(folder)[1]))


def exported(folder, format, name):
    output = folder / f"{name}.{format}"
    options = dict.fromkeys(FILTERS.split())
    export(data=folder, line=False, format=format, output=output, points=False, **options)


def contents(path):
    if path.suffix == ".xlsx":
        from openpyxl import load_workbook

        return str([list(sheet.values) for sheet in load_workbook(path)]).encode()
    return b"".join(map(contents, path.iterdir())) if path.is_dir() else path.read_bytes()


@pytest.mark.parametrize("format", Format)
def test_export_gives_every_readable_run_names_the_rest_and_fails(folder, format, capsys):
    harm(folder)
    with pytest.raises(StationFault, match="Runs skipped: 1"):
        exported(folder, format, "out")
    written = contents(folder / f"out.{format}")
    assert [serial in written for serial in (b"FIRST", b"HARMED", b"LAST")] == [True, False, True]
    assert "Skipped run 2: HARMED, FAIL" in capsys.readouterr().err
    assert not list(folder.glob(".partial*"))


@pytest.mark.parametrize("table", [None, "runs", "state"])
def test_export_tells_of_damage_that_costs_no_run(folder, table):
    exported(folder, Format.JSONL, "sound")
    destroy(folder / "results.sqlite", root_of(folder / "results.sqlite", table) if table else 1, noise=3)
    with pytest.raises(StationFault, match="Runs skipped: 0"):
        exported(folder, Format.JSONL, "out")
    assert contents(folder / "out.jsonl") == contents(folder / "sound.jsonl")


@pytest.mark.slow
def test_other_readers_name_the_mend(folder):
    destroy(folder / "results.sqlite", root_of(folder / "results.sqlite", "runs"))
    ended = station("stats", "--data", folder, text=True)
    assert ended.returncode == 1
    assert ended.stderr.endswith("is damaged. Stop the station, and run `station salvage`.\n")


def test_salvage_lists_the_loss_clears_its_hold_and_takes_a_copy_that_turns_up_later(folder, capsys):
    records = stored(folder)
    mirror(folder / "results.sqlite", folder / "elsewhere")
    harm(folder)
    for ending in ("kept in", "left as it was"):
        salvage(folder)
        told = capsys.readouterr().out
        assert "Runs lost: 1." in told and "Lost: run 2: HARMED, FAIL" in told and ending in told
    with Store(folder / "results.sqlite") as store:
        assert store.loss() is None
    salvage(folder, [folder / "elsewhere"])
    assert "Runs lost: 0." in capsys.readouterr().out
    assert stored(folder) == records


def test_salvage_refuses_a_wrong_folder_and_a_running_station(folder):
    with pytest.raises(UserError, match="nothing to salvage"):
        salvage(folder / "nowhere")
    with pytest.raises(UserError, match="no mirror"):
        salvage(folder, [folder / "nowhere"])
    with Store(folder / "results.sqlite"), pytest.raises(StationFault, match="Stop it first"):
        salvage(folder)


def test_check_tries_the_mirror_and_reads_both_copies(folder):
    def checked():
        setup = SimpleNamespace(folder=folder, station=load_record_settings(folder))
        return "\n".join(f"{each.mark} {each.subject} {each.text}" for each in store_and_mirror(setup))

    assert checked().startswith("ok store") and "warning mirror" in checked()
    assert not (folder / "usb").exists()
    [file] = files_in(mirror(folder / "results.sqlite", folder / "usb") / "station")
    assert "MISS" not in checked()
    destroy(file, 2)
    assert "has lost 1 of its runs" in checked()
    harm(folder)
    assert checked().startswith("MISS store")
    (folder / "station.toml").write_text('[store]\nmirror = "no/such"')
    assert "is missing" in checked()
    (folder / "station.toml").write_text('[store]\nbackup_folder = "no/such"')
    assert "MISS backups" in checked()


def test_a_filter_does_not_pass_over_a_blanked_row_without_a_word(folder):
    path, harmed = folder / "results.sqlite", stored(folder)[1]
    data = bytearray(path.read_bytes())
    page = (root_of(path, "runs") - 1) * PAGE
    at = page + int.from_bytes(data[page + 10 : page + 12])  # its second row
    data[at : at + 100] = bytes(100)
    path.write_bytes(data)
    options = dict.fromkeys(FILTERS.split()) | {"product": harmed.product}
    with pytest.raises(StationFault, match="is damaged"):
        export(data=folder, line=False, format=Format.CSV, output=folder / "out.csv", points=False, **options)
    assert b"HARMED" in contents(folder / "out.csv")
