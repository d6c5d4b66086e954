"""Run from the folder that holds the README."""

import asyncio
import os
import platform
import sys
import time
import zlib
from pathlib import Path
from typing import Annotated

import typer

from station.proving.figures.jobs import JOBS, outputs_of
from station.proving.figures.pages import blocks, renewed
from station.signals import ending_on_signals
from station.standard.errors import UserError
from station.whole_files import write_whole

PAGES = (Path("README.md"), Path("docs/benchmark.md"))


def figures(
    commit: Annotated[str, typer.Argument(help="It fixes the seed, which nobody can have tuned on.")],
    tiny: Annotated[bool, typer.Option("--tiny", help="A few units, to try the command.")] = False,
) -> None:
    """Measure the figures that the README and docs/benchmark.md quote, and write them there."""
    began, seed = time.monotonic(), 10_000 + zlib.crc32(commit.encode()) % 90_000
    commands = {
        name: f"{job.command} {job.tiny_sample if tiny else job.sample} --seed {seed}"
        for name, job in JOBS.items()
    }
    try:
        with ending_on_signals():
            found = blocks(commands, asyncio.run(outputs_of(commands)))
    except UserError as error:
        sys.exit(str(error))
    found["source"] = (
        f"Measured at commit `{commit}` in {(time.monotonic() - began) / 60:.0f} minutes, on "
        f"{len(os.sched_getaffinity(0))} {platform.machine()} cores with Python {platform.python_version()}."
        + (" **The sample is tiny, and proves nothing.**" if tiny else "")
    )
    for page, text in {page: renewed(page.read_text(encoding="utf-8"), found) for page in PAGES}.items():
        write_whole(page, text)


if __name__ == "__main__":
    typer.run(figures)
