"""The part of station.toml that concerns the records."""

from pathlib import Path

from pydantic import BaseModel

from station.settings.files import load_toml
from station.settings.station import CalibrationSettings, NoiseSourceSettings, StoreSettings


class RecordSettings(BaseModel):
    """The rest is ignored: an office has no bench, and a mistyped instrument must not stop a backup."""

    format: int = 1
    name: str = "station"
    simulated: bool = False
    store: StoreSettings = StoreSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    noise_source: NoiseSourceSettings | None = None
    mes: dict[str, object] = {}

    def tables_in(self, folder: Path) -> list[Path]:
        """The ENR and loss tables that the file names, where they lie within the folder."""
        named = dict(self.calibration) | dict(self.noise_source or ())
        paths = [path for path in named.values() if isinstance(path, Path)]
        within = [path for path in paths if path.parts and not path.is_absolute() and ".." not in path.parts]
        return [file for path in within for file in folder.glob(str(path).replace("{nest}", "*"))]


def load_record_settings(folder: Path) -> RecordSettings:
    path = folder / "station.toml"
    return load_toml(path, RecordSettings) if path.exists() else RecordSettings()
