"""The calibration that a station may judge by."""

from contextlib import suppress

from pydantic import ValidationError

from station.measuring.calibration.calibration import Calibration
from station.measuring.calibration.file import calibration_path, changed_by_hand, load_calibration
from station.records.store.database import plain_faults, recall
from station.records.store.reader import read_only
from station.records.store.schema import FILE_NAME
from station.settings.setup import Setup
from station.standard.errors import StationError, UserError

# The date only sets the expiry, as `valid_days` does. The golden values are compared apart.
_FREE_TO_DIFFER = {"golden", "golden_fingerprints", "made_at"}


def verified_calibration(setup: Setup, nest: str) -> Calibration | None:
    """Raises UserError for a file that is damaged or void. One without a seal must match the store's copy."""
    calibration = load_calibration(setup.folder, nest)
    if calibration and not calibration.is_sealed:
        used = last_used(setup, nest)
        if used and _is_changed_copy(calibration, used):
            raise changed_by_hand(calibration_path(setup.folder, nest))
    return calibration


def readable_calibration(setup: Setup, nest: str) -> Calibration | None:
    """None for a damaged or void file too, which a new calibration replaces."""
    with suppress(UserError):
        return verified_calibration(setup, nest)
    return None


def last_used(setup: Setup, nest: str) -> Calibration | None:
    """The store's copy, from when the daemon last ran."""
    path = setup.folder / FILE_NAME
    with suppress(StationError, ValidationError), read_only(path) as connection, plain_faults(path):
        return Calibration.model_validate_json(recall(connection, f"calibration.{nest}") or "")
    return None


def _is_changed_copy(one: Calibration, other: Calibration) -> bool:
    """No two calibrations share their moment, or measure a whole curve alike."""
    is_copy = one.made_at == other.made_at or one.output == other.output or one.drive == other.drive
    differs = one.model_dump(exclude=_FREE_TO_DIFFER) != other.model_dump(exclude=_FREE_TO_DIFFER)
    retouched = (_is_retouched(values, other.golden.get(name, {})) for name, values in one.golden.items())
    return is_copy and (differs or any(retouched))


def _is_retouched(now: dict[str, float], then: dict[str, float]) -> bool:
    """An earlier release's `--golden-only` measured them anew in place, which leaves hardly one as it was."""
    return now != then and len(now.items() & then.items()) > len(then) / 4
