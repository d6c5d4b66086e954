"""The ENR and loss files that a calibration laboratory would supply, with its errors."""

from pathlib import Path

from station.settings.station import StationSettings
from station.sim.world import World

_PEAK_PER_SIGMA = 2.4  # of a hidden smooth error
_ENR_SIGMA_DB, _NOISE_ROUTE_SIGMA_DB, _LEAKAGE_SIGMA_DB = 0.04, 0.03, 0.15
_ENR_MHZ = (10, *range(100, 7501, 100))
_LOSS_MHZ = range(10, 7501, 10)


def write_missing_files(folder: Path, station: StationSettings, world: World) -> None:
    noise, calibration = station.noise_source, station.calibration
    for nest in world.nests:
        if noise and (path := _missing(folder, noise.enr_file, nest)):
            _write(path, _enr_table(world))
        for name, source, sink, sigma_db in (
            (noise and noise.loss_file, "noise_source", f"{nest}.input", _NOISE_ROUTE_SIGMA_DB),
            (calibration.input_leakage_file, f"{nest}.input", "analyzer", _LEAKAGE_SIGMA_DB),
            (calibration.output_leakage_file, f"{nest}.output", "analyzer", _LEAKAGE_SIGMA_DB),
        ):
            if (
                name
                and (path := _missing(folder, name, nest))
                and (route := world.cabling.path(source, sink))
            ):
                peak_db = world.model.figure(f"laboratory {source} {sink}", sigma_db) * _PEAK_PER_SIGMA
                error_db = world.hidden.smooth(f"laboratory {source} {sink}", peak_db)
                loss_db = world.paths.loss_db(route)
                # No laboratory reports a gain for a cable.
                rows = [f"{mhz},{max(0, loss_db(mhz * 1e6) + error_db(mhz * 1e6)):.4f}" for mhz in _LOSS_MHZ]
                _write(path, ["Frequency (MHz),Loss (dB)", *rows])


def _enr_table(world: World) -> list[str]:
    error_db = world.hidden.smooth(
        "laboratory ENR", world.model.figure("laboratory ENR", _ENR_SIGMA_DB) * _PEAK_PER_SIGMA
    )
    points_hz = [mhz * 1_000_000 for mhz in _ENR_MHZ]
    return [
        "[Filetype ENR]",
        "[Version 1.0]",
        "[Serialnumber SIMULATED]",
        *(f"{hz}, {world.propagation.enr_db(hz) + error_db(hz):.4f}" for hz in points_hz),
    ]


def _missing(folder: Path, name: Path, nest: str) -> Path | None:
    path = folder / str(name).replace("{nest}", nest)
    return None if path.exists() else path


def _write(path: Path, lines: list[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text("\n".join(lines) + "\n", encoding="ascii")
    partial.replace(path)
