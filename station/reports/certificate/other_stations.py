"""Whether the line's database has heard all that the other stations know."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from pydantic import ValidationError

from station.client.messages import Status
from station.records.line_database.statuses import LeftStatus
from station.records.store.filter import EVERYTHING
from station.records.units import Units
from station.reports.certificate.refusal import refusal

_SILENT_AFTER_S = 20.0


def silent_stations(units: Units, statuses: Iterable[LeftStatus], own: str | None) -> dict[str, datetime]:
    """When each was last heard. One that is off looks like one that is cut off, so the page names both."""
    if shared := [str(warning) for reader in units.readers for warning in reader.warnings()]:
        raise refusal(*shared)
    others = [left for left in statuses if left.simulated == units.simulated]
    if behind := [left.station for left in others if _is_behind(units, left)]:
        raise refusal(
            f"The line's database lacks runs of {', '.join(behind)}, which may bear on the lot. "
            "Let that station run until it has forwarded them."
        )
    now = datetime.now(UTC)
    return {
        left.station: now - timedelta(seconds=left.age_s)
        for left in others
        if left.age_s > _SILENT_AFTER_S and left.station != own
    }


def _is_behind(units: Units, left: LeftStatus) -> bool:
    """Its count of unsent runs would not do alone: a station sends its last ones after its last status."""
    try:
        status = Status.model_validate_json(left.status)
    except ValidationError:
        raise refusal(f"The status of {left.station} is from a newer release. Upgrade this one.") from None
    newest = [run.id for run in status.recent[:1]]
    return bool(status.backlog) and not any(reader.placed(EVERYTHING, newest) for reader in units.readers)
