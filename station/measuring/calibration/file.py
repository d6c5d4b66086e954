"""A calibration's file. It carries a seal, so that a change by hand makes it void."""

import hashlib
import json
from pathlib import Path
from typing import Any

import tomli_w

from station.measuring.calibration.calibration import FORMAT, Calibration
from station.settings.files import read_toml, validated
from station.standard.errors import UserError
from station.whole_files import whole_file


def calibration_path(folder: Path, nest: str) -> Path:
    return folder / "calibration" / f"{nest}.toml"


def load_calibration(folder: Path, nest: str) -> Calibration | None:
    path = calibration_path(folder, nest)
    if not path.exists():
        return None
    data = read_toml(path, Calibration)
    seal = data.pop("seal", None)
    calibration = validated(path, data, Calibration)
    if (seal or calibration.is_sealed) and seal != _seal_of(data):
        raise changed_by_hand(path)
    if calibration.nest != nest:
        raise UserError(
            "{file} belongs to nest {nest}. Run `station calibrate`.", file=path, nest=calibration.nest
        )
    return calibration


def save_calibration(folder: Path, calibration: Calibration) -> Path:
    path = calibration_path(folder, calibration.nest)
    path.parent.mkdir(exist_ok=True)
    data = calibration.model_dump(exclude_none=True) | {"format": FORMAT}
    with whole_file(path) as file:
        file.write(b"# Written by `station calibrate`. Changing a value makes it void.\n")
        tomli_w.dump({"seal": _seal_of(data)} | data, file)
    return path


def changed_by_hand(path: Path) -> UserError:
    return UserError(
        "{file} was changed after it was made, and is void. Restore it, or run `station calibrate`.",
        file=path,
    )


def _seal_of(data: dict[str, Any]) -> str:
    """Of the values and not of the bytes, so that comments and line ends may change."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()
