"""`station benchmark`."""

from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from station.standard.errors import UserError


class Part(StrEnum):
    SPEED = "speed"
    CLOCK = "clock"
    NESTS = "nests"
    LINKS = "links"
    ESCAPES = "escapes"
    NEAR = "near"
    LOSSES = "losses"
    WEAR = "wear"
    DECISIONS = "decisions"
    RELABELS = "relabels"
    GAUGE = "gauge"
    ACCURACY = "accuracy"
    STORAGE = "storage"
    WEB = "web"
    COVERAGE = "coverage"
    SECTIONS = "sections"
    ROOM = "room"
    MOVED = "moved"


def benchmark(
    part: Annotated[
        list[Part] | None, typer.Option(help="May be repeated. Default: all that suit the bench.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Far fewer units, and no run of the reference plan.")
    ] = False,
    seed: Annotated[
        int, typer.Option(help="Seeds the first bench and its units; the next gets one more.")
    ] = 1,
    bench: Annotated[
        str, typer.Option(metavar="MODEL", help="reference, factory, or sections of it such as cold,room.")
    ] = "reference",
    fixture: Annotated[str, typer.Option(help="A shipped fixture.")] = "one-nest-padded",
    benches: Annotated[int | None, typer.Option(min=1, help="How many benches a part uses.")] = None,
    units: Annotated[
        int | None, typer.Option(min=1, help="How many units a part gives each bench; for wear, faults.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="How many benches work at once. Default: one a core.")
    ] = None,
    points: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each point and its truth as a line of JSON.")
    ] = None,
    analyzer: Annotated[
        str | None,
        typer.Option(metavar="DRIVER", help="The simulated analyzer's family. Default: keysight-x."),
    ] = None,
    reference_run: Annotated[
        bool | None,
        typer.Option(
            "--reference-run/--no-reference-run",
            help="Time the reference plan. Default: yes, unless --quick or --units.",
        ),
    ] = None,
    instant: Annotated[
        bool,
        typer.Option(
            "--instant/--real-time", help="clock, nests, links and room keep real time in any case."
        ),
    ] = True,
    wear: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND:PLACE[:SIZE[:SHARE]]", help="A fault for --part wear. May be repeated."),
    ] = None,
) -> None:
    """Measure cycle time and decision quality on the simulated bench. In full it takes over an hour."""
    from station.proving.benchmark.benches import Benches
    from station.proving.benchmark.parts import Sizes, lacks, run_parts
    from station.reports.output_file import output_file
    from station.settings.shipped_fixtures import require_shipped_fixture
    from station.sim.instruments.rack import FAMILIES
    from station.sim.model import Model

    try:
        model = Model.named(bench)
    except ValueError as error:
        raise UserError("--bench: {reason}", reason=error) from None
    require_shipped_fixture(fixture)
    if analyzer not in (None, *FAMILIES["analyzer"]):
        raise UserError(
            "No analyzer {name}. Use one of: {names}.", name=analyzer, names=", ".join(FAMILIES["analyzer"])
        )
    parts = [each.value for each in part or Part if part or not lacks(each, model)]
    if wear and Part.WEAR not in parts:
        raise UserError("--wear is for --part wear.")
    with output_file(points) if points else nullcontext() as stream:
        draft = Path(stream.name) if stream else None
        bench_kind = Benches(model, fixture, jobs, draft, analyzer, instant, tuple(wear or ()))
        run_parts(parts, quick, seed, bench_kind, Sizes(benches, units, reference_run))
