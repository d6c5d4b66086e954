"""Reading tables in another process: one may take seconds, and libraries that the daemon does without."""

import os
import subprocess
import sys
from collections.abc import Sequence

from pydantic import TypeAdapter

from station.measuring.calibration.imports import Source
from station.standard.curve import Curve
from station.standard.errors import UserError

_SOURCES = TypeAdapter(Sequence[Source])
_CURVES = TypeAdapter(list[Curve | None])
_LONGEST_S = 300


def read_here(sources: Sequence[Source]) -> list[Curve | None]:
    """None for a file that is refused."""

    def read(source: Source) -> Curve | None:
        try:
            return source.read()
        except UserError:
            return None

    return [read(source) for source in sources]


def read_apart(sources: Sequence[Source]) -> list[Curve | None]:
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=_SOURCES.dump_json(sources),
        capture_output=True,
        timeout=_LONGEST_S,
        check=True,
    )
    return _CURVES.validate_json(done.stdout)


if __name__ == "__main__":
    os.nice(10)
    sys.stdout.buffer.write(_CURVES.dump_json(read_here(_SOURCES.validate_json(sys.stdin.buffer.read()))))
