import fcntl
import gc
import os
import pickle
import shutil
from contextlib import ExitStack, closing
from functools import cache

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Without stored bytecode, each of the many processes that the tests start compiles the package anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A calibration takes seconds, so `make quick` leaves out every test that needs one."""
    for item in items:
        if "calibrated_folder" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
    gc.freeze()  # the collector need not walk thousands of tests again and again


@pytest.fixture(scope="session", autouse=True)
def each_calibration_parsed_once():
    """Hundreds of tests open a copy of the same one, and parsing it took a tenth of the suite's time."""
    from station.measuring.calibration import file

    parsed = {}

    def read_toml(path, model, read_toml=file.read_toml):
        if not (path.is_file() and (content := path.read_bytes()) in parsed):
            data = read_toml(path, model)
            parsed[content := path.read_bytes()] = pickle.dumps(data)
        return pickle.loads(parsed[content])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(file, "read_toml", read_toml)
        yield


@pytest.fixture(scope="session")
def calibrated_folder(tmp_path_factory):
    """Makes a fresh copy of a simulated, instant, calibrated station folder. Nothing runs in it yet."""
    from station.proving.simulated_station import calibrated, configured
    from station.settings.folder import set_key

    shared = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        shared = shared.parent

    def copy(fixture="one-nest-padded", seed=1, bench="reference"):
        original = shared / f"calibrated-{fixture}-{seed}-{bench}"
        with (shared / f"{original.name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not original.exists():
                draft = tmp_path_factory.mktemp("calibrating")
                configured(draft, fixture, bench)
                calibrated(draft, seed)
                set_key(draft / "station.toml", "instant", "true")
                (draft / "results.sqlite").unlink()  # it holds only the wear of the calibration
                draft.rename(original)
        return shutil.copytree(original, tmp_path_factory.mktemp("station"), dirs_exist_ok=True)

    return copy


@pytest.fixture(scope="session")
def new_floor(calibrated_folder, tmp_path_factory):
    """Makes a `Floor` for use in `with`. Those of one fixture share a simulated bench, one at a time."""
    from station.proving.processes import simulated_bench
    from station.sim.hands import Hands
    from tests.line.floor import Floor, change, prepare_bench, wire_handler

    with ExitStack() as running:

        @cache
        def bench(fixture, with_handler, instant):
            folder = calibrated_folder(fixture)
            change(folder / "station.toml", instant=instant)
            if with_handler:
                wire_handler(folder)
            prepare_bench(folder)
            running.enter_context(simulated_bench(folder, seed=1))
            return folder, running.enter_context(Hands(folder))

        yield lambda fixture="one-nest-padded", with_handler=False, instant=True: closing(
            Floor(*bench(fixture, with_handler, instant), tmp_path_factory.mktemp("floor"))
        )


@pytest.fixture
def floor(new_floor):
    with new_floor() as made:
        yield made
