"""The boot after the install: the screen, a lot, a hung daemon, damaged files and the night's backup."""

import base64
import json
from collections.abc import Iterator
from pathlib import Path

from pi_test.bench import DATA, bench_at_work, calibrated_folder
from pi_test.host import require, run, wait_for
from pi_test.machine import Machine, booted, copy_card
from pi_test.operator import Operator, numbered_unit, operator_at
from pi_test.stages.install import INSTALLED
from pi_test.stored import stored_verdicts
from pi_test.user import as_user
from station.client.messages import Status
from station.line.recordings.replay import replay

UNITS = 3
DISK, STORE = "/mnt/usb", f"{DATA}/results.sqlite"
DESK = ["-device", "bochs-display,romfile=", "-device", "virtio-keyboard-pci"]


def line(folder: Path) -> Iterator[str]:
    with (
        bench_at_work(calibrated_folder(), folder) as bench,
        booted(
            copy_card(INSTALLED, folder), reaches=bench.reaches, devices=[*DESK, *_disk(folder)]
        ) as machine,
        operator_at(machine, bench) as operator,
    ):
        yield _screen(machine, operator)
        yield _lot(machine, operator)
        yield _recording(machine)
        yield _hang(machine, operator)
        yield _salvage(machine, operator)
        yield _changed_table(machine, operator)
        yield _backup(machine)
        require(not (failed := machine.sh("systemctl --failed --no-legend")), f"units have failed: {failed}")
        require(not (damage := bench.hands.damage()), f"the bench was damaged: {damage}")


def _disk(folder: Path) -> list[str]:
    run("mke2fs", "-t", "ext4", folder / "disk.raw", "2G")
    return ["-drive", f"file={folder}/disk.raw,format=raw,if=virtio"]


def _screen(machine: Machine, operator: Operator) -> str:
    def await_text(text: str) -> None:
        wait_for(f"{text!r} on tty1", lambda: text in machine.sh("cat /dev/vcs1"), every_s=5)

    def type_in(serial: str) -> None:
        for key in [*serial.lower(), "ret"]:
            keys = ["shift", key] if key.isalpha() and len(key) == 1 else [key]
            machine.monitor("send-key", keys=[{"type": "qcode", "data": each} for each in keys])

    operator.await_service()
    await_text("Scan a unit.")
    users = set(machine.sh("ps -t tty1 -o user:20=").split())
    require(users == {"mmds-station"}, f"tty1 is in use by {users}")
    by_socket, operator.scan = operator.scan, type_in
    operator.test(*numbered_unit(0))
    operator.scan = by_socket
    await_text("Take the unit out")
    machine.monitor("screendump", filename=str(machine.folder / "screen.png"), format="png")
    return "The reboot ended in the screen on tty1, which took a typed serial and showed its PASS"


def _lot(machine: Machine, operator: Operator) -> str:
    lot = [numbered_unit(number) for number in range(UNITS)]
    for unit, deserved in lot[1:]:
        operator.test(unit, deserved)
    exported = machine.sh(as_user("station export --format jsonl 2>/dev/null"))
    stored = [(run["serial"], run["verdict"]) for run in map(json.loads, exported.splitlines())]
    require(stored == [(unit.serial, deserved) for unit, deserved in lot], f"the export holds {stored}")
    return f"A lot of {UNITS} got the verdicts that it deserved, and `station export` gave them"


def _recording(machine: Machine) -> str:
    noisy, _ = numbered_unit(UNITS - 1)
    machine.sh(as_user(f"station support --serial {noisy.serial} --output /tmp/fault.zip"))
    (file := machine.folder / "fault.zip").write_bytes(base64.b64decode(machine.sh("base64 /tmp/fault.zip")))
    require(not (keys := list(replay(file).differences())), f"the replay differs in {keys}")
    return "`station support` packed the failed run, and this computer replayed it exactly"


def _hang(machine: Machine, operator: Operator) -> str:
    require(machine.sh("systemctl show --value -p NRestarts mmds-station") == "0", "the daemon has restarted")
    machine.sh(f"sed -i '/^.store.$/a mirror = \"{DISK}/mirror\"' {DATA}/station.toml")  # for its next start
    operator.start(numbered_unit(UNITS)[0])
    operator.await_power(on=True)
    machine.sh("systemctl kill --kill-whom=main --signal=STOP mmds-station")
    require(operator.hands.state()["nests"]["A"]["power_pin"], "the run was over before the daemon hung")
    operator.await_power(on=False)
    require("Watchdog timeout" in machine.sh("journalctl -b -u mmds-station"), "the watchdog did not fire")
    operator.test(*numbered_unit(UNITS + 1))
    return "The watchdog ended a daemon that hung in a run; the unit lost power, and the next was tested"


def _salvage(machine: Machine, operator: Operator) -> str:
    def await_checker(running: bool) -> None:
        look = "pgrep -u mmds-station -f inspection.py"
        wait_for("the store's check", lambda: (machine.attempt(look)[0] == 0) == running, every_s=8)

    operator.await_status("a warning of the mirror", lambda now: _warns(now, "mirror"))
    machine.sh(f"mkdir {DISK} && mount /dev/vdb {DISK} && chown mmds-station {DISK}")
    operator.await_status("the mirror to catch up", lambda now: not _warns(now, "mirror"))
    await_checker(running=True)
    await_checker(running=False)
    before = stored_verdicts(machine)
    require(not _warns(operator.await_service(), "store"), f"the store's check failed: {operator.last}")
    flush = f"import sqlite3; sqlite3.connect('{STORE}').execute('PRAGMA wal_checkpoint(TRUNCATE)')"
    machine.sh(f'runuser -u mmds-station -- python3 -c "{flush}" && shred -n0 --zero --exact {STORE}')
    operator.await_status("the salvage", lambda now: _warns(now, "was salvaged"))
    operator.await_service()
    require((after := stored_verdicts(machine)) == before, f"{before} became {after}")
    return (
        f"The daemon mirrored to a disk mounted late, and got all {len(before)} runs back into a zeroed store"
    )


def _changed_table(machine: Machine, operator: Operator) -> str:
    machine.sh(f"sed -i 's/,6[.]/,7./' {DATA}/tables/noise-route-A.csv")
    now = operator.await_status("a warning of the loss file", lambda now: _warns(now, "noise-route-A.csv"))
    require(not _warns(now, "cannot be read"), "the daemon's child could not read the loss file")
    return "The daemon's child process read a changed loss file, and the station warned"


def _warns(status: Status, of: str) -> bool:
    return any(of in str(warning) for warning in status.warnings)


def _backup(machine: Machine) -> str:
    def has_ended() -> bool:
        return machine.sh("systemctl show --value -p ExecMainExitTimestampMonotonic mmds-backup") != "0"

    require(not has_ended(), "the backup has run before its time")
    machine.sh("date --set 'tomorrow 02:59:55'")
    wait_for("the backup", has_ended, every_s=10)
    result = machine.sh("systemctl show --value -p Result mmds-backup")
    require(result == "success", f"the backup ended in {result}: {machine.sh('journalctl -u mmds-backup')}")
    machine.sh(f"ls {DATA}/backups/*/results.sqlite")
    return "At 03:00 the timer made a backup, beside the running daemon"
