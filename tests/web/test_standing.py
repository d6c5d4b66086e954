import pytest

from station.settings.folder import write_configuration
from station.web import pages
from tests.records.samples import fill
from tests.reports.certificate.lots import decided
from tests.reports.pages import MARKUP, rows
from tests.reports.samples import marginal_run
from tests.web.view import run


@pytest.mark.parametrize(
    ("action", "headline"),
    [("recall", "Suspect"), ("scrap", "Scrapped"), ("repair", "Repaired, untested")],
)
def test_no_page_shows_a_plain_pass_for_a_unit_whose_pass_no_longer_stands(store, view, action, headline):
    decided(store, action, run("MD17"), MARKUP)
    for path in ("/units/MD17", "/reports/MD17", "/units?serial=17", "/"):
        page = view.get(path).text
        assert headline in view.words(path)
        assert [each for each in ("station good", 'good">PASS', '<b id="x">') if each in page] == []
    assert MARKUP in view.words("/units?serial=17")
    assert rows(view.get("/units/MD17").text, "runs")[0][0].endswith(MARKUP)


def test_a_conceded_unit_says_who_conceded_it_in_either_language(store, view):
    decided(store, "concession", marginal_run("A"), "Letter 114")
    assert "Conceded this run: FAIL" in view.words("/units/A")
    assert "对其让步接收：Letter 114" in view.words("/units/A?lang=zh")


def test_a_unit_that_has_passed_again_is_good_and_keeps_its_recall_among_its_runs(store, view):
    decided(store, "recall", run("A"), "Too warm")
    fill(store, run("A"))
    assert "PASS Standing: Good." in view.words("/units/A")
    assert ["Too warm" in cells[0] for cells in rows(view.get("/units/A").text, "runs")] == [
        False,
        True,
        False,
    ]


def test_the_golden_unit_has_no_standing(store, view):
    fill(store, run("G", kind="golden"))
    assert "Standing" not in view.words("/units/G")


def test_the_overview_counts_the_real_suspects_and_leads_to_their_list(store, view, monkeypatch):
    monkeypatch.setattr(pages, "SUSPECTS_A_PAGE", 2)
    for each in (run("A"), run("B", "FAIL"), run("C"), run("D"), run("E", simulated=True)):
        decided(store, "recall", each)
    fill(store, run("A"))
    assert 'href="/suspects">3</a>' in view.get().text
    first, second = (view.get(f"/suspects?page={page}").text for page in ("x", 2))
    assert [[cells[0] for cells in rows(page, "suspects")] for page in (first, second)] == [["B", "C"], ["D"]]
    assert ("Next page" in first, "Next page" in second) == (True, False)


def test_before_the_suspects_are_counted_no_page_says_that_there_are_none(view):
    assert view.request("/suspects").status_code == 503


def test_the_pareto_can_be_read_by_the_causes_of_the_chosen_repairs(store, view):
    decided(store, "repair", run("A", "FAIL", lot="L1"), "C12 cracked")
    decided(store, "repair", run("B", "FAIL", lot="L1"), "c12  cracked")
    decided(store, "scrap", run("C", "FAIL", lot="L2"), MARKUP)
    decided(store, "repair", run("D", "FAIL", hours_ago=100), "Long ago")
    today, of_lot = view.words("/?pareto=repairs"), view.words("/?pareto=repairs&lot=L1")
    assert f"C12 cracked Conversion gain 2 2 {MARKUP} Scrapped Conversion gain 1 1" in today
    assert ("Long ago" in today, MARKUP in of_lot, "not understood" in today) == (False, False, False)


def test_the_search_reads_a_label_by_the_products_pattern(store, view, tmp_path):
    write_configuration(tmp_path)
    [product] = (tmp_path / "products").glob("*.toml")
    product.write_text("label_pattern = 'S/N:(?P<serial>[^;]+);.*'\n" + product.read_text())
    fill(store, run("MD26000017"))
    assert view.get("/units", params={"serial": "S/N:MD26000017;X"}).url.path == "/units/MD26000017"
