"""Keeping the daemon's memory level."""

import ctypes
import gc
import platform

_M_ARENA_MAX = -8


def settle() -> None:
    """What the start has made lasts for good, so the collector need not walk it again during runs."""
    gc.collect()
    gc.freeze()


def share_one_heap() -> None:
    """glibc gives new threads up to eight heaps a core, and each keeps the megabytes of a run's traces."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
