"""The transmitters around the bench, as they reach a unit's sockets."""

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from station.sim.frequency_plan import STANDARD_BAND_MHZ, FrequencyPlan
from station.sim.hidden_errors import Hidden
from station.sim.model import Model
from station.sim.signals import Band, Signal, Tone, ambient, ratio

Floats = NDArray[np.float64]

ROOMS = ("silent", "faint", "strong")

_LEVELS_DBM_MHZ = {"faint": -112.0, "strong": -88.0}
_MOBILE_MHZ = range(2515, 2675, 20)  # each carrier's lower edge
_WIFI_MHZ = (2412, 2437, 2462)
_TELEVISION_MHZ = (*range(474, 563, 8), *range(610, 651, 8))  # the channels within 467-653 MHz
_IF_MHZ = (467, 653)
_RASTER_MHZ = range(2, 7500, 8)  # those channels' middles, carried on to any IF
_FRAMES_IN_A_BURST = 4
_SLOTS = 2**16  # after which a pattern repeats: minutes
_SHORTEST_S = 1e-7


class Bursts:
    """A level for each slot of the bench's clock, on for the first share `on` of the slot."""

    def __init__(self, levels: Floats, slot_s: float, on: float = 1.0) -> None:
        self._levels, self._slot_s, self._on = levels, slot_s, on
        self._before = np.concatenate(([0], np.cumsum(levels * on)))

    def __call__(self, starts: Floats, ends: Floats) -> Floats:
        period_s = len(self._levels) * self._slot_s
        first = np.mod(starts, period_s) / self._slot_s
        length = np.maximum(np.subtract(ends, starts), _SHORTEST_S) / self._slot_s
        return np.asarray(np.clip((self._sent(first + length) - self._sent(first)) / length, 0, 1))

    def _sent(self, slots: Floats) -> Floats:
        whole = np.asarray(slots).astype(np.int64)
        rounds, slot = np.divmod(whole, len(self._levels))
        within = self._levels[slot] * np.minimum(slots - whole, self._on)
        return np.asarray(rounds * self._before[-1] + self._before[slot] + within)


class Room:
    def __init__(self, hidden: Hidden, model: Model) -> None:
        self._hidden, self._figure = hidden, model.figure
        self.at_input, self.at_output = cache(self._at_input), cache(self._at_output)

    def _at_input(self, room: str) -> Signal:
        if room == "silent":
            return Signal((), ambient)
        mw_hz = ratio(_LEVELS_DBM_MHZ[room]) / 1e6
        mobile, wifi = self._figure("mobile level", mw_hz), self._figure("Wi-Fi level", mw_hz * ratio(15))
        bands = [
            Band(mhz * 1e6, (mhz + 20) * 1e6, mobile * ratio(-4 if mhz >= 2615 else 0), bursts)
            for mhz, bursts in zip(_MOBILE_MHZ, self._mobile, strict=True)
        ]
        bands += [
            Band((mhz - 9) * 1e6, (mhz + 9) * 1e6, wifi, bursts)
            for mhz, bursts in zip(_WIFI_MHZ, self._wifi, strict=True)
        ]
        return Signal((), ambient, tuple(bands))

    def _at_output(self, room: str, plan: FrequencyPlan | None = None) -> Signal:
        """A unit of another band, or with its LO above, meets as much again within its own IF."""
        if room == "silent":
            return Signal((), ambient)
        usual = self._television(room, "television", _TELEVISION_MHZ, _IF_MHZ)
        if plan is None or (plan.band_mhz == STANDARD_BAND_MHZ and plan.side > 0):
            return usual
        low, high = sorted(map(plan.if_mhz, plan.edges_mhz))
        channels_mhz = [mhz for mhz in _RASTER_MHZ if low + 4 <= mhz <= high - 4]
        more = self._television(room, f"television {low:g} {high:g}", channels_mhz, (low, high))
        return Signal(usual.tones + more.tones, ambient, usual.bands + more.bands)

    def _television(
        self, room: str, name: str, channels_mhz: Sequence[int], if_mhz: tuple[float, float]
    ) -> Signal:
        """Three of the channels, and a carrier anywhere in the IF."""
        level_dbm, rng = _LEVELS_DBM_MHZ[room], self._hidden.rng(name)
        mw_hz = self._figure("television level", ratio(level_dbm - 12) / 1e6)
        bands = tuple(
            Band(mhz * 1e6 - 3.8e6, mhz * 1e6 + 3.8e6, mw_hz, _steady)
            for mhz in sorted(rng.choice(channels_mhz, 3, replace=False).tolist())
        )
        carrier_hz = rng.uniform(if_mhz[0] * 1e6, if_mhz[1] * 1e6)
        return Signal(
            (Tone(carrier_hz, self._figure("carrier level", ratio(level_dbm - 2))),), ambient, bands
        )

    @cached_property
    def _mobile(self) -> list[Bursts]:
        """The carriers share one frame, and each has its own traffic."""
        frame_s, on = self._figure("mobile frame", 0.005), 1 - self._figure("mobile gap", 0.2)
        rng, shape = self._hidden.rng("mobile"), (len(_MOBILE_MHZ), _SLOTS // _FRAMES_IN_A_BURST)
        busy = rng.random(shape) < self._figure("mobile traffic", 0.4)
        levels = np.where(busy, 1, 10 ** (-rng.uniform(10, 15, shape) / 10))
        return [Bursts(np.repeat(each, _FRAMES_IN_A_BURST), frame_s, on) for each in levels]

    @cached_property
    def _wifi(self) -> list[Bursts]:
        sent = self._hidden.rng("Wi-Fi").random((len(_WIFI_MHZ), _SLOTS)) < self._figure(
            "Wi-Fi traffic", 0.15
        )
        return [Bursts(each.astype(float), self._figure("Wi-Fi burst", 0.002)) for each in sent]


def _steady(starts: Floats, ends: Floats) -> Floats:
    return np.ones(np.shape(starts))
