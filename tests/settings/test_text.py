"""The text of a configuration: its encoding, and its limits."""

import pytest

from station.line.cycle.shift import one_of
from station.line.scans.labels import read_label
from station.settings.folder import write_configuration
from station.settings.setup import load_setup
from station.standard.errors import UserError
from tests.settings.test_setup import PRODUCT, STATION, edit

CONVERT = "`station convert --from gbk --data {}`"


@pytest.fixture
def folder(tmp_path):
    write_configuration(tmp_path)
    return tmp_path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_unicode_file_loads_however_it_is_saved(folder, encoding):
    edit(folder / STATION, '"station-1"', '"一号测试台"  # once damaged: \ufffd', encoding)
    assert load_setup(folder).station.name == "一号测试台"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", '"下变频器"'),
        ("gbk", '"#1 线"'),
        ("gbk", '"""A\n# 线"""'),
        ("gbk", '"誠"'),  # its second byte is a backslash
        ("gbk", '"一" # 测试'),  # the name's bytes alone are good UTF-8
        ("big5", "'降頻器'"),
        ("cp1252", '"Größe"'),
    ],
)
def test_a_name_in_a_code_page_is_refused_with_the_command_that_converts_the_folder(folder, encoding, name):
    edit(folder / PRODUCT, '"MD-2033"', name, encoding)
    with pytest.raises(UserError, match=rf"{PRODUCT}, line \d+: this is not UTF-8.*{CONVERT.format(folder)}"):
        load_setup(folder)


@pytest.mark.parametrize(("encoding", "comment"), [("gbk", '一号线 "誠'), ("cp1252", "Prüfplatz d'été")])
def test_comments_in_a_code_page_do_no_harm(folder, encoding, comment):
    edit(folder / STATION, '"station-1"', f'"line #1"  # {comment}', encoding)
    assert load_setup(folder).station.name == "line #1"


def test_a_name_that_an_editor_has_damaged_is_refused(folder):
    edit(folder / STATION, "station-1", "一号测试\ufffd")
    with pytest.raises(UserError, match="line 4: a character is damaged"):
        load_setup(folder)


@pytest.mark.parametrize("name", ["MD\u00a02033", "下变频器（甲）"])
def test_a_name_with_look_alikes_of_ascii_can_be_chosen_by_its_code(name):
    assert one_of(read_label(f"@PRODUCT:{name}", []).value, ["other", name]) == name


def test_a_file_cut_within_a_character_is_refused(folder):
    (folder / STATION).write_bytes('name = "A"\n'.encode("utf-16")[:-1])
    with pytest.raises(UserError, match="is not a text file, or is damaged"):
        load_setup(folder)


EXCESSES = {
    "a dotted key": ("a" + ".a" * 40_000 + " = 1", "line 1: .* limit of 16 parts"),
    "a quoted table's name": ("\n[" + '"a,=" . ' * 40_000 + "a]", "line 2: .* limit of 16 parts"),
    "a key in an inline table": ("a = {" + "1." * 16 + "1 = 1}", "limit of 16 parts"),
    "a number": ("format = 0x" + "f" * 5000, "200 characters"),
    "keys": ("".join(f"a{each} = 1\n" for each in range(10_001)), "limit of 10000 keys"),
    "values": ("a = [" + "1," * 400_001 + "]", "400000 values"),
    "mistakes": ("channels_mhz = [" + "[]," * 2000 + "]", r"holds 20\d\d mistakes"),
    "bytes": (" " * 4_000_001, "limit of 4 MB"),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_a_file_past_a_limit_is_refused(folder, excess):
    text, message = EXCESSES[excess]
    (folder / PRODUCT).write_text(text)
    with pytest.raises(UserError, match=f"{PRODUCT}.*{message}"):
        load_setup(folder)


def test_dots_in_text_comments_and_numbers_are_no_keys(folder):
    channels = "2500.5, " * 11_000
    edit(folder / PRODUCT, '"MD-2033"', f'"{"a." * 30}"  # {"." * 80}\nchannels_mhz = [{channels}]')
    assert len(load_setup(folder).products["a." * 30].channels_mhz) == 11_000
