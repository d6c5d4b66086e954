"""Whether a folder's disk is there. A bare mount point is part of the card."""

from contextlib import suppress
from pathlib import Path

FSTAB = Path("/etc/fstab")
_FOR_DISKS = (Path("/mnt"), Path("/media"), Path("/run/media"))


def is_apart(folder: Path, store: Path) -> bool:
    return _device(folder) != _device(store)


def lacks_its_disk(folder: Path, store: Path, was_apart: bool) -> bool:
    """Whether it was on another disk than the store and is not, or lies where none is mounted as meant."""
    folder, store = folder.resolve(), store.resolve()
    apart = is_apart(folder, store)
    return (was_apart and not apart) or any(
        folder.is_relative_to(point)
        and not is_apart(folder, point.parent)
        and (apart or not store.is_relative_to(point))  # the station itself may live there
        for point in {*_FOR_DISKS, *_mount_points()} - {Path("/")}
    )


def _mount_points() -> list[Path]:
    with suppress(OSError):
        rows = (line.split() for line in FSTAB.read_text(errors="replace").splitlines())
        return [Path(row[1].replace(r"\040", " ")) for row in rows if row[1:] and not row[0].startswith("#")]
    return []


def _device(path: Path) -> int:
    return next(each for each in (path, *path.parents) if each.exists()).stat().st_dev
