"""What the guest's store holds. A copy is read on this computer, which is far quicker."""

import base64

from pi_test.bench import DATA
from pi_test.host import emptied, run
from pi_test.machine import Machine
from station.records.backup.backup import verify
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME
from station.standard.record import Verdict


def stored_verdicts(machine: Machine) -> dict[str, Verdict]:
    """By serial, once every page and record has been checked. Ask while no run is under way."""
    folder = emptied(machine.folder / "copy")
    packed = machine.sh(f"cd {DATA} && tar c {FILE_NAME}* 2>/dev/null | base64")
    run("tar", "x", cwd=folder, stdin=base64.b64decode(packed))
    verify(folder / FILE_NAME)
    with read_only(folder / FILE_NAME) as store:  # an older release's too
        rows = store.execute("SELECT serial, verdict FROM runs ORDER BY seq").fetchall()
    return {serial: Verdict(verdict) for serial, verdict in rows}
