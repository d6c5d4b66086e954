"""A station folder with the simulated bench running behind it, and the command."""

import io
import sys
from contextlib import contextmanager
from pathlib import Path
from subprocess import CompletedProcess
from unittest.mock import patch

from station.cli.main import main
from station.language.translation import use_language
from station.proving.processes import simulated_bench
from station.settings.folder import set_key, write_configuration
from station.sim.hands import Hands

RELEASED = Path(__file__).parent / "released/db9b5d5"  # its screen skips points, and its product has margins


def new_folder(path, fixture="one-nest-padded", instant=True):
    write_configuration(path, fixture, simulated=True)
    set_key(path / "station.toml", "instant", str(instant).lower())
    return path


@contextmanager
def bench_running(folder, seed=1, instant=False):
    """Yields the operator's hands, and asserts at the end that nothing was damaged."""
    with simulated_bench(folder, seed, instant), Hands(folder) as hands:
        yield hands
        assert hands.damage() == []


def command(*arguments, input=b"", text=False, check=False):
    """`station` in this process, which saves a start. Its log goes to pytest's, and not to `stderr`."""
    argv, code = ["station", *map(str, arguments)], 0
    stdin, *outputs = (io.TextIOWrapper(io.BytesIO(each), "utf-8") for each in (input, b"", b""))
    with patch.multiple(sys, argv=argv, stdin=stdin, stdout=outputs[0], stderr=outputs[1]):
        try:
            main()
        except SystemExit as ending:
            if isinstance(code := ending.code or 0, str):
                print(code, file=sys.stderr)
                code = 1
        finally:
            use_language("en")
    said = [each.detach().getvalue() for each in outputs]
    done = CompletedProcess(argv, code, *(each.decode() if text else each for each in said))
    assert not (check and code), done
    return done
