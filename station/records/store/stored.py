"""A run as it is stored, for a reader of many runs that needs only a little of each.

Nine tenths of a record are its points and curves, and making a `Record` checks every number of them. These
methods find their way by the keys of the station's own JSON. No text can be taken for a key, since JSON
escapes its quotes.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from isal import isal_zlib
from pydantic_core import from_json

from station.records.store.rows import RUN_FIELDS, digest_of, inflate, stamp
from station.standard.record import Record
from station.standard.table1 import QUANTITIES

# Where each stretch begins, and what follows it.
_BULK = (
    (b',"measurements":[', b',"reason":null,"notes":['),
    (b',"instruments":[', b',"ambient":{"temperature_c":'),
    (b',"steps":[', b"}"),
)
_NAME, _MARGINAL, _FAILED = b'"name":"', b'"marginal":true', b'"verdict":"FAIL","marginal":'


class StoredRun(NamedTuple):
    json: bytes
    failed: str  # this and the next are columns of its row
    worst: str

    def record(self) -> Record:
        return Record.model_validate_json(self.json)

    def fields(self) -> dict[str, Any]:
        """The record as plain data, which may lack its points, curves, instruments and steps."""
        text = self.json
        for first, after in _BULK:
            begins, ends = text.find(first), text.rfind(after)
            if 0 < begins < ends:
                text = text[:begins] + text[ends:]
        fields: dict[str, Any] = from_json(text)
        return fields

    def marginal_names(self) -> list[str]:
        return self._names_with(_MARGINAL)

    def failed_names(self) -> list[str]:
        """Also those that are not proved bad, which the row leaves out."""
        return self._names_with(_FAILED)

    def _names_with(self, mark: bytes) -> list[str]:
        """Each once, in the order measured. A quantity's name holds nothing that JSON would escape."""
        text, names, at = self.json, [], 0
        while (at := text.find(mark, at + 1)) > 0:
            begins = text.rindex(_NAME, 0, at) + len(_NAME)
            names.append(text[begins : text.index(b'"', begins)].decode())
        return list(dict.fromkeys(names))

    def unit_of(self, name: str) -> str:
        at = self.json.index(b'"unit":', self.json.index(b'%s%s"' % (_NAME, name.encode())))
        return str(from_json(b"{" + self.json[at : self.json.index(b',"low":', at)] + b"}")["unit"])


def stored_run(run_id: str, body: bytes, failed: str, worst: str) -> StoredRun:
    try:
        text = isal_zlib.decompress(body)  # twice as quick as zlib
    except (isal_zlib.IsalError, TypeError):  # type: ignore[misc]  # its stub calls the class an instance
        text = inflate(run_id, body).encode()  # which says what is wrong
    return StoredRun(text, failed, worst)


def agrees(row: Mapping[str, Any], run: StoredRun) -> bool:
    """Whether a row of `runs` is in good form, and says of the run what its record says."""
    fields = run.fields()
    try:
        fields["started_at"] = stamp(datetime.fromisoformat(fields["started_at"]))
        digest = digest_of([row[name] for name in RUN_FIELDS])
    except (ValueError, TypeError, AttributeError, KeyError):
        return False
    is_same = all(row[name] == fields.get(name) for name in RUN_FIELDS[:-2])
    return is_same and set(digest.failed) <= digest.values.keys()


def names_own(worst: str) -> bool:
    """Whether a row's column `worst` has a measurement of the factory's own."""
    return not from_json(worst).keys() <= QUANTITIES.keys()
