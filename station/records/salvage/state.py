"""Gathering the table `state` and the cycle counts. An old value is taken only where it can do no harm."""

import json

from station.records.mirror.copier import FRESH_STATE
from station.records.mirror.mark import MARK, Mark, sum_of
from station.records.salvage.store_file import LOOSE_STATE
from station.records.store.damage import FORGOTTEN_KEY
from station.records.store.mes_queue import POSTED_KEY
from station.records.store.outbox import FORWARDED_KEY, TABLES, TOKENS_KEY
from station.records.store.pruning import SIMULATED
from station.records.store.rows import Row

# Yesterday's would clear a nest's hold, name the wrong lot, cut a warm-up short or seem a second station.
_PERISHABLE = ("trust.", "since_full", "shift", "warm_up", TOKENS_KEY)


class State:
    def __init__(self) -> None:
        self.own: dict[str, str] = {}
        self.cycles: dict[str, int] = {}
        self.has_forgotten = False
        self._spare: dict[str, str] = {}  # from loose pages and backups; the first found is the newest
        self._mirrored: dict[str, str] = {}
        self._mirrored_cycles: dict[str, int] = {}
        self._mark = Mark()

    def take(self, table: str, row: Row, is_own: bool = False, is_mirror: bool = False) -> None:
        if table == "state" and (is_own or is_mirror):
            (self.own if is_own else self._mirrored)[row[0]] = row[1]
        elif table in ("state", LOOSE_STATE):
            self._spare.setdefault(row[0], row[1])
        elif table == "cycles" and is_mirror:
            self._mirrored_cycles[row[0]] = row[1]
        elif table == "cycles":
            self.cycles.setdefault(row[0], row[1])
        elif table == FRESH_STATE:
            self._mirrored = {}
        elif table == MARK:
            self._mark = Mark(*row[: len(Mark._fields)])

    def all_cycles(self) -> dict[str, int]:
        return self._mirrored_cycles | self.cycles

    def settled(self, own_is_current: bool, own_is_whole: bool, newest: int | None) -> dict[str, str]:
        """`newest` is the `seq` of the last run that was made, if that is known."""
        if own_is_current and own_is_whole:
            return dict(self.own)
        any_age = self._spare | self._mirrored | self.own
        state = {key: value for key, value in any_age.items() if not _is_perishable(key)}
        if self._mark.seq("runs") == newest and self._mark.state_sum == sum_of(self._mirrored):
            state |= self._mirrored
        else:
            state |= dict.fromkeys((FORGOTTEN_KEY, SIMULATED + FORGOTTEN_KEY), "yes")  # one for each bench
            self.has_forgotten = True
        return state | self.own if own_is_current else state


def _is_perishable(key: str) -> bool:
    return key.removeprefix(SIMULATED).startswith(_PERISHABLE)


def marks_for(state: dict[str, str], newest: int, returned: list[int], post_all: bool) -> dict[str, str]:
    """The MES and the line's database ignore what they have, so in doubt a row is sent again.

    `returned` are runs that were passed by as lost. `post_all` is for an MES whose mark may be lost.
    """
    forwarded = json.loads(state.get(FORWARDED_KEY, "{}")).get("runs", 0)
    forwarded = min([forwarded, newest, *(seq - 1 for seq in returned)])
    marks = {FORWARDED_KEY: json.dumps(dict.fromkeys(TABLES, 0) | {"runs": forwarded})}
    if POSTED_KEY in state or post_all:
        mark, passed_over = json.loads(state.get(POSTED_KEY, "[0, []]"))
        mark = min(mark, newest)
        marks[POSTED_KEY] = json.dumps(
            [mark, sorted({seq for seq in (*passed_over, *returned) if seq <= mark})]
        )
    return marks
