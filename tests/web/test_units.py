"""The search, a unit's page and its report."""

import base64
import html
import re
import shutil
from urllib.parse import quote

import pytest

from station.records.store.reader import open_reader
from station.reports.unit import unit_report
from station.standard.record import Chamber
from station.web import pages
from tests.records.samples import fill, stored
from tests.support import RELEASED
from tests.web.view import View, run, words_of

pytestmark = pytest.mark.slow

ODD = "<b>a/b?c#d%e_&\"'{x}"


def found(view, part):
    return re.findall(r'<td><a href="/units/(\w+)">', view.get("/units", params={"serial": part}).text)


def test_a_whole_serial_leads_to_its_page_and_a_part_to_a_list(store, view, monkeypatch):
    fill(store, run("MD26000017"), run("MD26000170", "FAIL"), run("MD26000200"))
    assert view.get("/units?serial=+MD26000017+").url.path == "/units/MD26000017"
    assert found(view, "017") == ["MD26000170", "MD26000017"]
    assert found(view, "md260002") == ["MD26000200"]
    assert found(view, "%") == found(view, "MD_6") == found(view, "\0") == []
    monkeypatch.setattr(pages, "MOST_FOUND", 2)
    assert len(found(view, "MD")) == 2
    assert "There are more" in view.words("/units?serial=MD")


def test_a_units_page_shows_its_latest_judged_run_and_leads_to_the_others(store, view):
    failed, *_ = fill(store, run("A", "FAIL"), run("A", attempt=2), run("A", "ERROR", attempt=3))
    assert 'id="verdict">PASS<' in view.get("/units/A").text
    assert "This is not the serial's latest run." in view.words("/units/A")
    assert f'href="/units/A?run={failed.id}"' in view.get("/units/A").text
    assert "Conversion gain 19.5 dB" in view.words(f"/units/A?run={failed.id}")
    assert 'id="verdict">不合格<' in view.get(f"/units/A?run={failed.id}&lang=zh").text


@pytest.mark.parametrize(
    "path",
    ["/units/B", "/reports/B", "/units/A?run=x", "/reports/A?run=x", "/plots/A?plot=x", "/units/", "/x"],
)
def test_what_is_not_there_is_not_found(store, view, path):
    fill(store, run("A"))
    answer = view.get(path)
    assert answer.status_code == 404
    assert 'role="search"' in answer.text


def test_scanned_text_stays_text(store, view):
    fill(store, run(ODD, "FAIL", lot=ODD, station=ODD, product=ODD), run("A"))
    odd = quote(ODD, safe="")
    for path in (
        f"/units/{odd}",
        f"/reports/{odd}",
        f"/units?serial={quote(ODD[:7])}",
        f"/quality?station={odd}",
    ):
        assert ODD in view.words(path)
        assert "<b>a" not in view.get(path).text
    assert "<b>a" not in view.get().text


def test_the_report_is_the_commands_with_the_type_tests_of_long_ago(store, view, tmp_path):
    cold = run("T", "FAIL", hours_ago=9000, kind="type-test", chamber=Chamber(temperature_c=-40))
    fill(store, cold, run("A"))
    with open_reader(tmp_path) as reader:
        report = unit_report(reader, "A")
    assert "This product failed a type test." in report
    early = view.request("/reports/A").text  # before the hours are counted
    served = view.get("/reports/A").text
    assert early == served
    assert words_of(served) == words_of(report)
    [address], [inline] = (re.findall(r'<img src="(.*?)"', page) for page in (served, report))
    assert view.get(html.unescape(address)).content == base64.b64decode(inline.partition(",")[2])


def test_a_released_folder_is_shown_and_left_as_it_is(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "old")
    view = View(folder, own=None)
    units = {each.serial for each in stored(folder, kind="unit") if each.verdict.is_judged}
    assert view.totals()["units"] == str(len(units))
    assert view.get("/quality").status_code == 200
    images = re.findall('<img src="(.*?)"', view.get(f"/units/{min(units)}").text)
    assert [b"<svg" in view.get(html.unescape(each)).content for each in images] == [True] * 3
    assert (folder / "results.sqlite").read_bytes() == (RELEASED / "results.sqlite").read_bytes()


def test_a_pass_that_leaves_rows_out_claims_no_conformity_on_its_page_or_its_report(store, view):
    fill(store, run("A"))
    for page in ("/units/A", "/reports/A"):
        assert "does not show conformity" in view.words(page)
        assert not re.search("Meets|Screened to", view.words(page))
