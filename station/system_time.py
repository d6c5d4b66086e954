"""What the kernel knows of its clock. Durations never depend on the time of day."""

import ctypes
from functools import cache
from pathlib import Path

_TIME_ERROR = 5
_Timex = ctypes.c_char * 512  # more than `struct timex` on any architecture; all zero asks without setting


def clock_synced() -> bool | None:
    """Whether a time server disciplines the clock; none where the kernel will not say."""
    adjtimex = getattr(_libc(), "adjtimex", None)
    state = adjtimex(_Timex()) if adjtimex else -1
    return None if state < 0 else state != _TIME_ERROR


@cache
def boot_id() -> str:
    """Monotonic times can be compared between processes only within one boot."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return ""


@cache
def _libc() -> ctypes.CDLL:
    return ctypes.CDLL(None)
