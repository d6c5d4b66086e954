"""The certificate and the standing of a whole line, on a real PostgreSQL."""

import pytest

from station.client.messages import RunSummary
from station.engineering.chain import verify_chain
from station.line.decisions import _forward
from tests.client.fake_daemon import status
from tests.records.line_database.test_web_view import leave
from tests.records.samples import fill
from tests.reports.certificate.lots import certificate, decide, golden, refusal, serials, unit
from tests.reports.pages import notices
from tests.support import command
from tests.web.view import View

pytestmark = pytest.mark.slow

TWO = {"station": "two"}


@pytest.fixture
def line(server, database, address, new_store, tmp_path):
    """The stores of two stations, which have forwarded one closed unit each. An office has none."""
    one, two = new_store("station-1"), new_store("two")
    (tmp_path / "office").mkdir()
    for name in ("station-1", "two", "office"):
        (tmp_path / name / "station.toml").write_text(f'name = "{name}"\n[store]\npostgres = "{address}"\n')
    fill(one, unit("A"), golden())
    fill(two, unit("B", **TWO), golden(**TWO))
    leave(server, database, status(), status(**TWO))
    send(address, one, two)
    return one, two


def send(address, *stores):
    for store in stores:
        _forward(store, address)


@pytest.mark.parametrize("folder", ["station-1", "office"])
def test_it_goes_by_every_stations_runs_and_decisions(line, address, tmp_path, folder):
    one, two = line
    assert serials(certificate(tmp_path / folder)) == ["A", "B"]
    decide(two, "recall", one.recent(2)[1])
    send(address, two)
    assert "suspect units: A" in refusal(tmp_path / folder)
    fill(two, unit("A", minute=70, **TWO))
    fill(one, golden(minute=80))
    send(address, one, two)
    assert "has not passed in nest A of two since it judged A" in refusal(tmp_path / folder)
    fill(two, golden(minute=5, **TWO))
    send(address, two)
    assert serials(certificate(tmp_path / folder)) == ["A", "B"]


def test_this_stations_unsent_and_pruned_runs_count(line, tmp_path):
    one, _ = line
    one.drop([one.recent(2)[1].id])
    fill(one, unit("B", "FAIL", 70), unit("C", minute=71), golden(minute=72))
    assert serials(certificate(tmp_path / "station-1")) == ["A", "C"]


def test_it_is_refused_while_the_line_cannot_be_read_and_a_report_says_what_it_lacks(line, address, tmp_path):
    folder = tmp_path / "station-1"
    (folder / "station.toml").write_text(f'[store]\npostgres = "{address}_gone"\n')
    assert "Another station may hold a suspect" in refusal(folder)
    command("report", "A", "--output", folder / "a.html", "--data", folder, check=True)
    assert "goes by this station's runs alone" in notices((folder / "a.html").read_text())


def test_it_is_refused_until_another_station_has_sent_its_backlog(line, server, database, address, tmp_path):
    _, two = line
    [failed] = fill(two, unit("A", "FAIL", 70, **TWO))
    server.query(database, "DELETE FROM statuses")
    leave(server, database, status(backlog=1, recent=[RunSummary(**dict(failed))], **TWO))
    assert "lacks runs of two" in refusal(tmp_path / "station-1")
    send(address, two)
    assert serials(certificate(tmp_path / "station-1")) == ["B"]


def test_it_names_another_station_that_is_silent(line, server, database, tmp_path):
    server.query(database, "UPDATE statuses SET heard_at = now() - interval '1 hour'")
    said = notices(certificate(tmp_path / "station-1"))
    assert (said.startswith("two was last heard at"), "station-1" in said) == (True, False)


def test_a_later_fail_by_a_slow_clock_is_not_taken_for_an_earlier_one(line, address, tmp_path):
    one, _ = line
    fill(one, unit("A", "FAIL", -600))
    send(address, one)
    assert serials(certificate(tmp_path / "office")) == serials(certificate(tmp_path / "two")) == ["B"]
    fill(one, unit("B", "FAIL", -600, attempt=2), unit("C", minute=61), golden(minute=62))
    send(address, one)
    assert "The clocks disagree" in refusal(tmp_path / "office")


def test_it_has_the_head_of_each_stations_chain(line, tmp_path):
    page = certificate(tmp_path / "office")
    assert all(verify_chain(store.path.parent).head.id in page for store in line)


def test_an_earlier_fail_that_was_forwarded_late_is_no_bar(line, address, tmp_path):
    fill(line[1], unit("A", "FAIL", -600, **TWO))
    send(address, *line)
    assert serials(certificate(tmp_path / "office")) == ["A", "B"]


def test_a_scrap_by_a_slow_clock_is_not_taken_back_by_an_earlier_repair(
    line, server, database, address, tmp_path
):
    one, _ = line
    failed, passed, _ = fill(one, unit("C", "FAIL", 61), unit("C", minute=62), golden(minute=63))
    decide(one, "repair", failed)
    decide(one, "scrap", passed)
    send(address, one)
    server.query(database, "UPDATE audit_entries SET at = at - interval '1 day' WHERE action = 'scrap'")
    assert serials(certificate(tmp_path / "office")) == ["A", "B"]


def test_pages_and_reports_show_what_was_decided_at_either_station(line, address, tmp_path):
    one, two = line
    folder = tmp_path / "station-1"
    decide(two, "recall", one.recent(2)[1], "Too warm")
    send(address, two)
    decide(one, "repair", two.recent(2)[1], "C12 cracked")  # which is not yet forwarded
    view = View(folder, postgres=address)
    assert "Suspect this run: PASS" in view.words("/units/A")
    assert "Repaired, untested this run: PASS" in view.words("/units/B")
    assert "Too warm" in view.words("/suspects")
    assert "C12 cracked" in view.words("/?pareto=repairs")
    command("report", "A", "--output", folder / "a.html", "--data", folder, check=True)
    assert "Too warm" in notices((folder / "a.html").read_text())


def test_a_recall_reaches_the_line_from_a_station_without_runs_and_an_office_is_refused(
    line, address, new_store
):
    new = new_store("new")
    new.close()
    folder, office = new.path.parent, new.path.parent.with_name("office")
    (folder / "station.toml").write_text(f'name = "new"\n[store]\npostgres = "{address}"\n')
    recall = ("recall", "--line", "--serial", "A", "--reason", "why", "--by", "Li", "--data")
    assert "on a station" in command(*recall, office, text=True).stderr
    assert not (office / "results.sqlite").exists()
    command(*recall, folder, check=True)
    assert "suspect units: A" in refusal(office)
