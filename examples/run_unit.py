"""Start a unit and wait for its verdict, as a handler or an MES would.

Usage: python run_unit.py DIR SERIAL. It exits 0 for a PASS alone.
"""

import sys

from station import Client, Finished, Status, Verdict

folder, serial = sys.argv[1:]

with Client(folder) as client:
    earlier = client.status().notice
    client.subscribe()  # before the scan, so that the verdict cannot be missed
    reply = client.scan(serial)
    if not reply.ok:
        sys.exit(f"Not started: {reply.words}")
    # The run starts once the nest is closed. A living station is never silent for 10 s.
    for event in client.events(timeout_s=10):
        if isinstance(event, Finished) and event.record.serial == serial:
            print(serial, event.record.verdict)
            sys.exit(0 if event.record.verdict == Verdict.PASS else 1)
        # The MES may refuse a scan after the station has accepted it, and a scan may lapse.
        notice = event.notice if isinstance(event, Status) and event.nests[0].phase == "idle" else None
        if notice and notice != earlier and notice.outcome == "refused":
            sys.exit(f"Not started: {notice.words}")
