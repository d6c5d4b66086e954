"""python -m pi_test [STAGE]...: run the stages, and print what held."""

import argparse
import os
import shutil
import signal
import sys
import time
import traceback
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from pi_test.host import WORK, Miss, emptied, note

STAGES = {
    "install": "virt",
    "offline": "virt",
    "upgrade": "virt",
    "line": "virt",
    "pins": "raspi3b",
    "cuts": "virt",
}
ON_THE_INSTALLED_CARD = ("line", "pins", "cuts")
FROM_THE_CHECKOUT = ("bundle", "wheels", "blank", "bench", "old")
PROGRAMS = {
    "qemu-system-aarch64": "qemu-system-arm",
    "qemu-aarch64-static": "qemu-user-static",
    "qemu-img": "qemu-utils",
    "fdtput": "device-tree-compiler",
    "dpkg-scanpackages": "dpkg-dev",
    "mke2fs": "e2fsprogs",
    "depmod": "kmod",
    **{name: name for name in ("mmdebstrap", "socat", "cpio", "git")},
}


def obstacle() -> str | None:
    if os.geteuid() != 0:
        return "Run this as root: the image's files have owners."
    if sys.version_info[:2] != (3, 11):
        return "This needs Python 3.11, as in Debian 12: it makes the guest's bytecode."
    if missing := [package for program, package in PROGRAMS.items() if not shutil.which(program)]:
        return f"First run: apt-get install --no-install-recommends {' '.join(missing)}"
    return None


def outcomes(stage: str) -> Iterator[tuple[bool, str]]:
    if stage in ON_THE_INSTALLED_CARD and not _passed("install").exists():
        yield False, "Not run: it needs the stage `install` to have passed"
        return
    began, folder = time.monotonic(), emptied(WORK / stage)
    note(f"stage {stage}")
    try:
        for sentence in getattr(import_module(f"pi_test.stages.{stage}"), stage)(folder):
            note(f"  {sentence}")
            yield True, sentence
    except Exception as error:
        note(f"  {error if isinstance(error, Miss) else traceback.format_exc()}")
        first_line = (str(error) or repr(error)).splitlines()[0]
        yield False, f"{first_line:.150} (logs in {folder})"
    else:
        _passed(stage).touch()
    note(f"  took {(time.monotonic() - began) / 60:.0f} min")


def _passed(stage: str) -> Path:
    return WORK / stage / "passed"


def main() -> None:
    parser = argparse.ArgumentParser(prog="make pi-test", description="Run the station under QEMU.")
    parser.add_argument("stages", nargs="*", metavar="STAGE", help=f"of {', '.join(STAGES)} (default: all)")
    asked = parser.parse_args().stages
    if unknown := set(asked) - STAGES.keys():
        parser.error(f"there is no stage {unknown.pop()}. Use: {', '.join(STAGES)}")
    if problem := obstacle():
        sys.exit(f"pi-test: {problem}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no emulator is left running
    for name in () if asked else FROM_THE_CHECKOUT:  # a whole pass keeps only what came from Debian
        (WORK / f"{name}.made").unlink(missing_ok=True)
    rows = [
        (stage, *outcome) for stage in STAGES if stage in (asked or STAGES) for outcome in outcomes(stage)
    ]
    print()
    for stage, held, sentence in rows:
        print(f"{'pass' if held else 'MISS'}  {stage:8} {STAGES[stage]:8} {sentence}")
    missed = sum(not held for _, held, _ in rows)
    print(f"{len(rows) - missed} passed, {missed} failed")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
