"""Which of the commands' rows the pages quote, and where."""

import re
from collections.abc import Mapping, Sequence

from station.proving.benchmark.tables import Table
from station.standard.errors import UserError

# How each quoted row begins, by job.
QUOTED = {
    "reference": ("screen, median", "full", "reference"),
    "factory": ("Points of full", "screen, mean", "full", "Mechanical"),
    "clock": ("Values", "In real time", "Daemon's", "Modelled", "Recording"),
    "nests": ("One nest, no swap", "Two nests"),
    "coverage": ("Runs of",),
    "escapes": ("Bad units", "Passed, however", "Passed, though"),
    "near": ("Passed, of",),
    "losses": (
        "Good units asked",
        "Good units refused",
        "as marginal",
        "Mean time",
        "Estimate",
        "Needless",
        "Holds",
    ),
    "wear": ("Faults", "Wrong", "Noticed", "The golden check", "Other faults"),
    "relabels": ("Relabelled units caught", "Honest"),
    "gauge": ("Parts", "noise_figure", "channel_flatness", "output_return_loss"),
    "soak": ("faults", "bad units", "false", "good unit", "records", "hangs", "damage"),
    "kills": ("shown verdicts", "failed integrity", "power or RF"),
    "storage": ("Bytes", "A 32 GB"),
}
# The README's words, and the job and row behind them. {} is the first number in that row's words.
HEADLINES = (
    ("Screening rows 5-15 and 18, mean of {} units", "factory", "screen, mean"),
    ("The full check of a good unit", "factory", "full"),
    ("Bad units passed, with every seating and attempt", "escapes", "Passed, however"),
    ("Good units lost", "losses", "Good units refused"),
    ("Good units seated again", "losses", "Good units asked"),
)
_RMS_HEADLINES = {"conversion_gain": "gain", "noise_figure": "noise figure"}


def blocks(commands: Mapping[str, str], outputs: Mapping[str, str]) -> dict[str, str]:
    """By the name in a page's marker."""
    found = {
        job: f"`station {commands[job]}`\n\n"
        + _shown(["Figure", "Found", "Target"], quoted(outputs[job], starts))
        for job, starts in QUOTED.items()
    }
    _, good, _ = Table.all_in(outputs["reference"])
    _, _, mixed = Table.all_in(outputs["factory"])
    screen, full, _ = Table.all_in(outputs["coverage"])
    found["budget"] = _joined({"Good unit": good, "Population": mixed}, ["all", "instrument"])
    found["errors"] = _joined({"screen": screen, "full": full}, ["U covers", "RMS", "Median U", "Target"])
    headlines = [
        [words.format(*re.findall(r"\d+", what)), measured]
        for words, job, start in HEADLINES
        for what, measured, _ in quoted(outputs[job], [start])
    ]
    for name, words in _RMS_HEADLINES.items():
        cells = dict(zip(full.header, next(row for row in full.rows if row[0].startswith(name)), strict=True))
        headlines.append(
            [f"The full check's {words}: rms error; U", "{RMS}; {Median U} dB".format_map(cells)]
        )
    return found | {"headlines": _shown(["Figure", "Modelled"], headlines)}


def quoted(output: str, starts: Sequence[str]) -> list[list[str]]:
    rows = [row for table in Table.all_in(output) if table.header[1] == "Modelled" for row in table.rows]
    for start in starts:
        if not any(row[0].startswith(start) for row in rows):
            raise UserError('No row begins with "{start}". No page was changed.', start=start)
    return [row for row in rows if row[0].startswith(tuple(starts))]


def renewed(page: str, blocks: Mapping[str, str]) -> str:
    return re.sub(
        r"(?s)(<!-- figures: (\w+) -->\n).*?(<!-- end -->)",
        lambda marked: f"{marked[1]}{blocks[marked[2]]}\n{marked[3]}",
        page,
    )


def _joined(tables: Mapping[str, Table], columns: Sequence[str]) -> str:
    """Those columns of each table, beside each other."""
    rows: dict[str, dict[tuple[str, str], str]] = {}
    for title, table in tables.items():
        for name, *cells in table.rows:
            named = zip(table.header[1:], cells, strict=True)
            rows.setdefault(name, {}).update({(title, column): cell for column, cell in named})
    wanted = [(title, column) for title in tables for column in columns]
    return _shown(
        ["", *(f"{title}: {column}" if column == columns[0] else column for title, column in wanted)],
        [[name, *(cells.get(each, "") for each in wanted)] for name, cells in rows.items()],
    )


def _shown(header: list[str], rows: Sequence[list[str]]) -> str:
    """Without padding, so that a new figure changes one line."""
    return "\n".join(f"|{'|'.join(cells)}|" for cells in (header, ["---"] * len(header), *rows))
