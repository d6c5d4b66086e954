"""The simulated bench and the daemon as child processes, in this process's group."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from station.client.connection import Client, Disconnected
from station.settings.folder import use_free_ports
from station.standard.errors import UserError

_START_TIMEOUT_S = 60
_PORT_TRIES = 3
_PR_SET_PDEATHSIG = 1


@contextmanager
def simulated_bench(folder: Path, seed: int, instant: bool = False) -> Iterator[subprocess.Popen[bytes]]:
    """`station sim`, on ports that are free now."""
    for _ in range(_PORT_TRIES):  # another program may take a port between the choice and its use
        use_free_ports(folder)
        with child(folder, "sim", "--seed", str(seed), *(["--instant"] if instant else [])) as process:
            if process.stdout and process.stdout.readline().strip() == b"ready":
                yield process
                return
    raise _failure(folder, "sim")


@contextmanager
def daemon(folder: Path) -> Iterator[subprocess.Popen[bytes]]:
    with child(folder, "run") as process:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not daemon_answers(folder):
            if process.poll() is not None or time.monotonic() > deadline:
                raise _failure(folder, "run")
            time.sleep(0.02)
        yield process


def daemon_answers(folder: Path) -> bool:
    try:
        with Client(folder) as client:
            client.status()
    except Disconnected:
        return False
    return True


@contextmanager
def child(folder: Path, command: str, *options: str) -> Iterator[subprocess.Popen[bytes]]:
    with (
        (folder / f"{command}.log").open("w") as log,
        subprocess.Popen(
            command_line(folder, command, *options),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=log,
            preexec_fn=_end_with_parent(),
        ) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


def command_line(folder: Path, command: str, *options: str) -> list[str]:
    return [sys.executable, "-P", "-m", "station", command, "--data", str(folder), *options]


def peak_memory_mb(pid: int) -> float:
    """Zero for a process that has just ended."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(found[1]) / 1024 if found else 0.0


def processor_s(pid: int) -> float:
    """In user and system mode, by all its threads."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def _end_with_parent() -> Callable[[], object] | None:
    """A killed demo must not leave a daemon behind that owns the folder."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))


def _failure(folder: Path, command: str) -> UserError:
    lines = (folder / f"{command}.log").read_text(errors="replace").splitlines() or ["no message"]
    return UserError(
        "`station {command}` did not start: {cause}",
        command=command,
        cause=lines[-1].removeprefix("station: "),
    )
