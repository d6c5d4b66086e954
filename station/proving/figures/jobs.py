"""The commands behind the figures, and running them, each on a core of its own."""

import asyncio
import os
import sys
import time
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from station.standard.errors import UserError


class Job(NamedTuple):
    command: str
    sample: str
    tiny_sample: str


_FACTORY = "benchmark --bench factory --part"
# The longest come first, so that the cores end together.
JOBS = {
    "escapes": Job(f"{_FACTORY} escapes", "--benches 10 --units 100", "--benches 1 --units 4"),
    "losses": Job(f"{_FACTORY} losses", "--benches 10 --units 100", "--benches 1 --units 4"),
    "wear": Job(f"{_FACTORY} wear", "--benches 4 --units 15", "--benches 1 --units 1"),
    "nests": Job(f"{_FACTORY} nests", "--units 50", "--units 2"),
    "near": Job(f"{_FACTORY} near", "--benches 10 --units 10", "--benches 1 --units 2"),
    "soak": Job("soak --bench factory --kills 0", "--units 300", "--units 4"),
    "coverage": Job(f"{_FACTORY} coverage", "--benches 10 --units 6", "--benches 1 --units 1"),
    "relabels": Job(f"{_FACTORY} relabels", "--benches 2 --units 150", "--benches 1 --units 5"),
    "gauge": Job(f"{_FACTORY} gauge", "--units 10", "--units 2"),
    "clock": Job(f"{_FACTORY} clock", "--units 24", "--units 2"),
    "factory": Job(f"{_FACTORY} speed", "--units 200", "--units 3"),
    "kills": Job("soak --bench factory --units 0", "--kills 20", "--kills 1"),
    "reference": Job("benchmark --part speed --reference-run", "--units 25", "--units 1"),
    "storage": Job("benchmark --part storage", "--units 10000", "--units 100"),
}


async def outputs_of(commands: Mapping[str, str]) -> dict[str, str]:
    """The first failure ends the others. Pinning keeps busy work from slowing what is timed."""
    waiting, outputs = iter(commands.items()), {}

    async def work(core: int) -> None:
        for name, command in waiting:
            began = time.monotonic()
            outputs[name] = await _output(command, core)
            print(f"{time.monotonic() - began:4.0f} s: station {command}\n{outputs[name]}", flush=True)

    await asyncio.gather(*map(work, os.sched_getaffinity(0)))
    return outputs


async def _output(command: str, core: int) -> str:
    process = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "station", *command.split()),
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.PIPE,
        preexec_fn=partial(os.sched_setaffinity, 0, {core}),
    )
    try:
        output, errors = (each.decode() for each in await process.communicate())
    finally:
        if process.returncode is None:
            process.terminate()
            await process.wait()
    is_a_miss = command.startswith("soak") and "MISSED" in output  # which is a figure, and no failure
    if (process.returncode and not is_a_miss) or "Stopped early" in output:
        raise UserError(
            "`station {command}` failed. No page was changed.\n{said}", command=command, said=output + errors
        )
    return output + errors
