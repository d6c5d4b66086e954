"""A released folder whose files were saved as "ANSI"."""

import shutil
import stat
from hashlib import sha256
from pathlib import Path

import pytest

from station.engineering.convert import converted_texts, replace_files
from station.line.links.labels.template import PASS_LABEL, Template
from station.line.service.imported_files import changes
from station.line.service.table_reader import read_here
from station.measuring.calibration.file import load_calibration
from station.measuring.calibration.imports import sources_of
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.support import command

ROUTE = "tables/noise-route-A.csv"


def saved_as(folder, encoding, name="一号测试台", heading="频率 (MHz),损耗 (dB)"):
    shutil.copytree(Path(__file__).parents[1] / "released/db9b5d5", folder)
    text = (folder / "station.toml").read_text().replace("station-1", name)
    (folder / "station.toml").write_text(text, encoding, "replace", "\r\n")
    (folder / "station.toml").chmod(0o640)
    rows = [line for line in (folder / ROUTE).read_text().splitlines() if line[0].isdigit()]
    (folder / ROUTE).write_text("\n".join([heading, *rows]), encoding)
    (folder / "labels").mkdir()
    (folder / PASS_LABEL).write_text(f"^XA^CI28^FD{name}^FS^FD{{serial}}^FS^XZ", encoding)
    return folder


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_the_command_that_the_refusal_names_converts_the_folder_and_keeps_the_originals(tmp_path):
    folder = saved_as(tmp_path / "data", "gbk")
    before = contents(folder)
    with pytest.raises(UserError) as refusal:
        load_setup(folder)
    arguments = str(refusal.value).split("`")[1].split()[1:]
    done = command(*arguments)
    assert done.returncode == 0 and 'name = "一号测试台"' in done.stdout.decode()
    assert load_setup(folder).station.name == "一号测试台"
    assert "一号测试台" in Template(folder, PASS_LABEL).filled({"serial": "MD1"}).decode()

    [originals] = folder.glob("originals-*")
    assert contents(originals) == {name: before[name] for name in ("station.toml", PASS_LABEL)}
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder / "station.toml", originals)] == [
        0o640,
        0o700,
    ]
    after = contents(folder)
    assert {name for name in before if after[name] != before[name]} == {"station.toml", PASS_LABEL}
    assert command(*arguments).returncode == 0 and contents(folder) == after


@pytest.mark.parametrize(
    ("encoding", "name", "heading"),
    [("gbk", "一号测试台", "频率 (MHz),损耗 (dB)"), ("big5", "測試站", "頻率 (MHz),損耗 (dB)")],
)
def test_the_calibration_stays_valid(tmp_path, encoding, name, heading):
    folder = saved_as(tmp_path / "data", encoding, name, heading)
    before = contents(folder)
    replace_files(folder, converted_texts(folder, encoding))
    setup, without_digests = load_setup(folder), load_calibration(folder, "A")
    digests = {
        key: sha256(before[str(source.path.relative_to(folder))]).hexdigest()
        for key, source in sources_of(setup, "A").items()
    }
    for calibration in (without_digests, without_digests.model_copy(update={"digests": digests})):
        assert list(changes(setup, calibration, read_here)) == []
    assert setup.station.name == name


@pytest.mark.parametrize(
    ("code_page", "message"),
    [
        ("ascii", "this is not ascii, so nothing was converted"),
        ("ansi", "no code page"),
        ("hex", "no code page"),
    ],
)
def test_a_code_page_that_does_not_fit_is_refused(tmp_path, code_page, message):
    with pytest.raises(UserError, match=message):
        converted_texts(saved_as(tmp_path / "data", "gbk"), code_page)
