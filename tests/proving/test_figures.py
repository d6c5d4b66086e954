import re
from pathlib import Path

import pytest

from station.proving.benchmark.tables import Table
from station.proving.figures import __main__ as command
from station.proving.figures import pages
from station.proving.figures.jobs import JOBS, Job
from station.standard.errors import UserError

ROOT = Path(__file__).parents[2]
PAGE = (
    "Kept.\n<!-- figures: source -->\nStale.\n<!-- end -->\n<!-- figures: soak -->\n<!-- end -->\nKept too.\n"
)


@pytest.fixture
def page(tmp_path, monkeypatch):
    (path := tmp_path / "page.md").write_text(PAGE)
    monkeypatch.setattr(command, "PAGES", [path])
    return path


def test_a_commands_figures_are_written_between_the_markers(page, monkeypatch, calibrated_folder):
    job = Job(f"soak --kills 0 --faults 0 --data {calibrated_folder()}", "--units 500", "--units 1")
    monkeypatch.setattr(command, "JOBS", {"soak": job})
    monkeypatch.setattr(command, "blocks", lambda _, outputs: outputs)
    command.figures("abc1234", tiny=True)
    text = page.read_text()
    assert text.startswith("Kept.\n") and text.endswith("<!-- end -->\nKept too.\n") and "Stale" not in text
    assert "`abc1234`" in text and "tiny" in text and pages.quoted(text, ["Units"]) == [["Units", "1", "-"]]


@pytest.mark.slow
def test_a_part_that_fails_is_named_and_nothing_is_written(page, monkeypatch):
    monkeypatch.setattr(command, "JOBS", {"soak": Job("soak --kills 0", "--units 0", "")})
    with pytest.raises(SystemExit, match=r"(?s)`station soak --kills 0 --units 0 .* failed.*above zero"):
        command.figures("abc1234")
    assert page.read_text() == PAGE


def test_a_quoted_row_that_is_gone_is_an_error():
    with pytest.raises(UserError, match="Escapes"):
        pages.quoted(str(Table(["Decisions", "Modelled", "Target"], [["Benches", "1", "-"]])), ["Escapes"])


def test_every_figure_has_its_place_in_the_pages():
    def printed(job):
        rows = [[f"{start} of 7", job, "-"] for start in pages.QUOTED[job]]
        rows += [["Passed, though out by more than U", "2", "-"]] * (job == "escapes")
        columns = ["", "all", "instrument", "U covers", "RMS", "Median U", "Target"]
        others = [Table(columns, [[name, *"123456"] for name in ("conversion_gain", "noise_figure")])] * 2
        table = Table([job, "Modelled", "Target"], rows)
        return "\n\n".join(map(str, [*others, table] if job == "coverage" else [table, *others]))

    found = pages.blocks({job: job for job in JOBS}, {job: printed(job) for job in JOBS})
    text = "".join((ROOT / each).read_text(encoding="utf-8") for each in command.PAGES)
    assert set(re.findall(r"<!-- figures: (\w+) -->", text)) == {*found, "source"}
    assert (
        "mean of 7 units|factory|" in found["headlines"]
        and "gain: rms error; U|4; 5 dB" in found["headlines"]
    )
    assert "|noise_figure|3|4|5|6|3|4|5|6|" in found["errors"]
