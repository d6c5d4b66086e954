from string import Formatter

import polib
import pytest

from station.language.translation import catalogue, translate, use_language
from station.standard.table1 import QUANTITIES
from station.standard.words import Words, say
from station.tui.terms import term
from tests.language.templates import report_wordings, station_templates, templates_in

PO_FILE = "station/language/zh.po"


@pytest.fixture(scope="module")
def templates():
    return station_templates() | report_wordings()


def fields(template):
    return {(parts[1], parts[3]) for parts in Formatter().parse(template) if parts[1] is not None}


def test_every_sentence_has_its_chinese(templates):
    known = {entry.msgid for entry in catalogue("zh").translated_entries()}
    missing = [
        f"# {place}\n{polib.POEntry(msgid=template).__unicode__(0)}"
        for template, place in templates.items()
        if template not in known
    ]
    if missing:
        pytest.fail(f"Add to {PO_FILE}, and translate:\n\n" + "\n".join(missing), pytrace=False)


def test_no_translation_outlives_its_sentence(templates):
    stale = [entry.msgid for entry in catalogue("zh") if entry.msgid not in templates]
    if stale:
        pytest.fail(f"Remove from {PO_FILE}:\n\n" + "\n".join(stale), pytrace=False)


def test_each_translation_stands_once_and_keeps_its_fields():
    entries = catalogue("zh").translated_entries()
    assert len({(entry.msgctxt, entry.msgid) for entry in entries}) == len(entries)
    assert [entry.msgid for entry in entries if fields(entry.msgid) != fields(entry.msgstr)] == []


def test_templates_are_found_in_derived_faults_and_in_either_branch():
    source = """
class Stuck(Jammed): pass
class Jammed(errors.StationFault): pass
raise Stuck("one {why}", why=say("two" if open else "three"))
raise UserError("not on the screen")
"""
    assert set(templates_in({"example.py": source})) == {"one {why}", "two", "three"}


def test_nested_words_are_translated_and_scanned_text_is_not():
    use_language("zh")
    assert translate(say("HOLD: {why}", why=say("Noise figure"))) == "停线：噪声系数"
    assert translate(say("HOLD: {why}", why="Noise figure")) == "停线：Noise figure"
    assert translate(say("HOLD: {why}", why="{x}")) == "停线：{x}"


def test_an_unknown_or_badly_made_sentence_is_still_shown():
    use_language("zh")
    assert translate(say("New in {version}", version=2)) == "New in 2"
    assert translate(Words(template="{lost} cable", values={"name": "RF"})) == "{lost} cable RF"


def test_quantities_bear_the_names_of_table_1():
    use_language("zh")
    table_1 = {
        "lo_stability": "本振稳定度",
        "conversion_gain": "变频增益",
        "noise_figure": "噪声系数",
        "gain_flatness": "增益平坦度",
        "phase_noise": "相位噪声",
        "compression_point": "增益1dB压缩点",
        "im3": "双音三阶互调",
        "image_rejection": "镜像抑制",
        "if_rejection": "中频抑制",
        "lo_leakage": "本振泄漏",
        "output_return_loss": "输出反射损耗",
        "supply_voltage": "供电电压",
    }
    assert {name: term(name) for name in table_1} == table_1
    assert not [name for name in QUANTITIES if term(name).isascii()]
