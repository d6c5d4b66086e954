"""Which run is a unit's first attempt, in either database. Every count of stored units goes by this.

A station numbers attempts by the runs that it knows of. So two stations that are cut off from each other
both say 1, and an earlier release said 2 after an INCOMPLETE. Its number still tells of runs that are pruned.
"""

from station.records.store.rows import RUN_COLUMNS

JUDGED = "verdict IN ('PASS', 'FAIL')"
# What makes a run earlier. A store keeps its order when the clock jumps; a line gets backlogs days late.
IN_A_STORE = "seq < runs.seq"
ON_A_LINE = "(started_at, seq) < (runs.started_at, runs.seq)"


def attempt_sql(is_earlier: str) -> str:
    """For a row of `runs`: 1 up to its unit's first PASS or FAIL, and more after that."""
    earlier = (
        "SELECT 1 FROM runs AS other WHERE serial = runs.serial AND kind = 'unit' "
        f"AND simulated = runs.simulated AND {is_earlier}"
    )
    return (
        "CASE WHEN kind <> 'unit' THEN attempt "
        f"WHEN EXISTS ({earlier} AND {JUDGED}) THEN CASE attempt WHEN 1 THEN 2 ELSE attempt END "
        f"WHEN attempt = 1 OR EXISTS ({earlier} AND attempt = 1) THEN 1 ELSE attempt END"
    )


def digest_columns(is_earlier: str) -> str:
    return RUN_COLUMNS.replace("attempt", attempt_sql(is_earlier))
