"""Keeping the files that may hold a secret from the machine's other users."""

import logging
import stat
from pathlib import Path

log = logging.getLogger(__name__)


def keep_private(path: Path, also_from_group: bool = False) -> None:
    """Rights are only taken away. An editor or a copy may open a file again at any time."""
    unwanted = stat.S_IRWXO | (stat.S_IRWXG if also_from_group else 0)
    if path.is_file() and (mode := path.stat().st_mode) & unwanted:
        try:
            path.chmod(mode & ~unwanted)
        except OSError as error:
            log.warning(
                "Every user can read %s, which may hold a secret (%s). Make it this user's, mode 600.",
                path,
                error.strerror,
            )
