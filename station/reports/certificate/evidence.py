"""What the listed units' records show, gathered one at a time so that a large lot fits in memory."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date

from station.standard.conformity import PORTS, RowStanding, claim_of, findings, port_standing
from station.standard.conversion import Conversion
from station.standard.record import InstrumentInfo, Record, Rule
from station.standard.table1 import Limit
from station.standard.words import Words


@dataclass
class Evidence:
    # These are of the good units alone.
    claims: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    claim_words: dict[str, Words] = field(default_factory=dict)
    rows: defaultdict[str, Counter[RowStanding]] = field(default_factory=lambda: defaultdict(Counter))
    limits: defaultdict[str, dict[Limit, None]] = field(default_factory=lambda: defaultdict(dict))
    # These are of the conceded ones too.
    rules: Counter[Rule | None] = field(default_factory=Counter)
    instruments: dict[tuple[str, InstrumentInfo], date] = field(default_factory=dict)  # by station: last used
    without_instruments: int = 0
    with_unsure_date: int = 0
    conversions: set[Conversion] = field(default_factory=set)
    software: set[str] = field(default_factory=set)
    limits_ids: set[str] = field(default_factory=set)

    def add(self, record: Record) -> None:
        day = record.started_at.astimezone().date()
        for instrument in record.instruments:
            used = record.station, instrument
            self.instruments[used] = max(day, self.instruments.get(used, day))
        self.without_instruments += not record.instruments
        self.with_unsure_date += record.clock_synced is False
        self.rules[record.rule] += 1
        self.conversions.add(record.conversion)
        self.software.add(record.software)
        self.limits_ids.add(record.limits_id)

    def add_good(self, record: Record) -> None:
        claim = claim_of(record)
        self.claim_words[str(claim)] = claim
        self.claims[str(claim)].append(record.serial)
        for name, finding in findings(record).items():
            is_partial = finding.standing is RowStanding.SCREENED and not finding.is_whole
            self.rows[name][RowStanding.NOT_MEASURED if is_partial else finding.standing] += 1
            self.limits[name] |= {point.limit: None for point in finding.points if point.limit.sides}
        for port in PORTS:
            self.rows[port][port_standing(record.declared, port)] += 1

    @property
    def lapsed(self) -> list[tuple[str, InstrumentInfo]]:
        """Those that were used after their calibration was due."""
        return [used for used, day in self.instruments.items() if used[1].due and used[1].due < day]

    @property
    def has_uncertified(self) -> bool:
        known = all(each.certificate and each.due for _, each in self.instruments)
        return bool(self.without_instruments) or not known
