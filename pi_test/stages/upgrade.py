"""From the release db9b5d5, with its results: an upgrade that is cut short, and one that works."""

import sys
from collections.abc import Iterator
from pathlib import Path

from pi_test import image, user
from pi_test.bench import SEED, bench_at_work, move_in
from pi_test.host import CHECKOUT, emptied, kept, require, run, wait_for
from pi_test.machine import Machine, booted, copy_card
from pi_test.operator import numbered_unit, operator_at
from pi_test.stored import stored_verdicts
from station.settings.folder import set_key

OLD = "db9b5d5"
_NO_SCREEN = "systemd.mask=mmds-screen.service"


def upgrade(folder: Path) -> Iterator[str]:
    data, card = kept("old", _work_a_lot) / "data", copy_card(image.blank_card(), folder)
    with bench_at_work(data, folder) as bench:
        with booted(card, reaches=bench.reaches) as machine, operator_at(machine, bench) as operator:
            user.add_user(machine)
            user.check_out(machine, OLD)
            machine.sh(user.installer())
            move_in(machine, data)
            machine.sh(f"{user.CURRENT}/bin/python -c 'import station.daemon.service'")
            machine.sh("systemctl start mmds-station && sync")
            old = _running(machine)

            user.check_out(machine)
            machine.sh(f"({user.installer()}) >/var/tmp/upgrade.log 2>&1 </dev/null &")
            unpacked = "ls -d /opt/mmds-station/releases/*/lib/*/site-packages/rich | wc -l"
            wait_for("pip to be half-way", lambda: machine.sh(unpacked) == "2", 3600, every_s=5)
            require(_running(machine) == old, "the upgrade was over before the cut")
            machine.cut_power()

        with (
            booted(card, reaches=bench.reaches, boot_words=_NO_SCREEN) as machine,
            operator_at(machine, bench) as operator,
        ):
            operator.test(*numbered_unit(0))
            require(_running(machine)[0] == old[0], "the cut changed the release")
            before = stored_verdicts(machine)
            yield f"After a power cut in the middle of an upgrade, {OLD} came back and tested a unit"

            machine.unmask()
            machine.sh(user.installer())
            require(_running(machine)[0] != old[0], "the daemon still runs from the old release")
            unit, deserved = numbered_unit(1)
            operator.test(unit, deserved)
            after = stored_verdicts(machine)
            require(len(before) > 1 and after == before | {unit.serial: deserved}, f"{before} became {after}")
            yield f"The next upgrade kept all {len(before)} units' results, and tested on the old calibration"


def _running(machine: Machine) -> list[str]:
    """The release that the daemon has loaded its libraries from, and its process."""
    process = machine.sh("systemctl show --value -p MainPID mmds-station")
    return [machine.sh(f"grep -o -m 1 'releases/[0-9a-f]*' /proc/{process}/maps"), process]


def _work_a_lot(folder: Path) -> None:
    source = emptied(folder / "source")
    run("tar", "x", cwd=source, stdin=run("git", "archive", OLD, cwd=CHECKOUT))
    demo = [
        "demo",
        "--headless",
        "--instant",
        "--units",
        "3",
        "--seed",
        str(SEED),
        "--data",
        f"{folder}/data",
    ]
    run("env", f"PYTHONPATH={source}", sys.executable, "-m", "station", *demo, cwd=source)
    set_key(
        folder / "data/station.toml", "instant", "false"
    )  # that release cannot move today's jumping clock
