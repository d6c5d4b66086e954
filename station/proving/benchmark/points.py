"""Every compared point as a line of JSON, for whoever wants to look behind a table."""

import json
from pathlib import Path

from station.proving.benchmark.lots import Lot
from station.proving.benchmark.truth import compare


def write_points(path: Path, lot: Lot, **where: str) -> None:
    """Appends. A run without any value still gets a line, for its verdict and reason."""
    with path.open("a", encoding="utf-8") as file:
        for case, record in lot.runs:
            run = where | {
                "seed": lot.seed,
                "lo_mhz": lot.lo_mhz,
                "plan": record.plan,
                "serial": record.serial,
                "rough": case.unit.rough,
                "placed": case.placed,
                "bad": case.bad,
                "run": record.id,
                "run_verdict": record.verdict,
                "reason": record.reason and str(record.reason),
                "unproved": record.unproved,
                "duration_s": record.duration_s,
            }
            points = [
                {
                    "name": each.point.name,
                    "rf_mhz": each.point.rf_mhz,
                    "label": each.point.point,
                    "value": each.value,
                    "truth": each.true,
                    "uncertainty": each.uncertainty,
                    "guard_band": each.point.guard_band,
                    "bound": each.point.bound,
                    "verdict": each.point.verdict,
                    "decided_by": each.point.decided_by,
                }
                for each in compare(case.unit, record.measurements)
            ]
            file.writelines(json.dumps(run | point) + "\n" for point in points or [{}])
