"""A record as ATML test results (IEEE 1636.1), laid out as in TestStand's "ATML 5.00" reports.

The layout was checked against IEEE's Common.xsd 3.17 and its 2009 draft TestResults.xsd 3.06, which lacks
the outcome UserDefined. The namespaces, root and nesting follow a TestStand 2019 report. The 2011 schema
was not at hand.
"""

import re
import uuid
from datetime import timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from station.reports.exports.points import name_of_rule, name_of_test, number_of_test
from station.standard.bins import bin_of, soft_bin_of
from station.standard.display import is_not_yet_proved
from station.standard.record import Measurement, PointVerdict, Record, Verdict

_NAMESPACES = {
    "xmlns:trc": "urn:IEEE-1636.1:2011:01:TestResultsCollection",
    "xmlns:tr": "urn:IEEE-1636.1:2011:01:TestResults",
    "xmlns:c": "urn:IEEE-1671:2010:Common",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
}
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_RUN_OUTCOMES = {Verdict.PASS: "Passed", Verdict.FAIL: "Failed"}
_POINT_OUTCOMES = {PointVerdict.PASS: "Passed", PointVerdict.FAIL: "Failed", PointVerdict.INFO: "Passed"}
_QUALIFIERS = {PointVerdict.INFO: "Done", PointVerdict.NOT_MEASURED: "NOT_MEASURED"}
_TYPES = {bool: "c:boolean", int: "c:integer", float: "c:double", str: "c:string"}
_OF_A_RUN = (
    "id", "verdict", "kind", "attempt", "lot", "nest", "software", "limits_id", "plan_id", "calibration_id",
)  # fmt: skip
_OF_A_POINT = ("uncertainty", "guard_band", "marginal", "decided_by")


def as_atml(record: Record) -> bytes:
    root = Element("trc:TestResultsCollection", _NAMESPACES)
    results = _add(root, "trc:TestResults", uuid=_uuid(record.id))
    operator = record.operator or "unknown"
    _add(results, "tr:Personnel/tr:SystemOperator", ID=operator, name=operator)
    _result_set(results, record)
    _item(_add(results, "tr:TestProgram"), record.plan, record.plan_id)
    _add(results, "tr:TestStation/c:SerialNumber", record.station)
    identification = _item(_add(results, "tr:UUT"), record.product, record.serial)
    part = {"number": record.product, "type": "Part", "qualifier": "product"}
    _add(identification, "c:IdentificationNumbers/c:IdentificationNumber", None, **part)
    ElementTree.indent(root, "\t")
    text = NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _result_set(parent: Element, record: Record) -> None:
    times = _times(record)
    run = _add(parent, "tr:ResultSet", None, ID="run", name=record.plan, simulated=record.simulated, **times)
    if record.reason:
        _add(run, "tr:Description", str(record.reason))
    bins = {"hard_bin": bin_of(record), "soft_bin": soft_bin_of(record)[0]}
    facts = record.model_dump(mode="json", include=set(_OF_A_RUN))
    facts |= {"rule": name_of_rule(record.rule), "unproved": record.unproved}
    _data(
        run, {**facts, "retest": record.attempt > 1, **bins, **record.ambient.model_dump(exclude={"source"})}
    )
    if record.kind != "unit":
        outcome, qualifiers = "UserDefined", [f"{record.kind} {record.verdict}"]
    elif record.verdict.is_judged:
        outcome, qualifiers = _RUN_OUTCOMES[record.verdict], []
    else:
        outcome, qualifiers = "Aborted", [record.verdict.value]
    _outcome(run, outcome, *qualifiers, record.simulated and "SIMULATED")
    for place, point in enumerate(record.measurements, 1):
        _test(run, record, point, place)


def _test(parent: Element, record: Record, point: Measurement, place: int) -> None:
    """A step has no time for each of its points, so a test takes the run's."""
    name, number = name_of_test(point, record.kind), number_of_test(point, record.kind)
    times = _times(record)
    test = _add(parent, "tr:Test", None, ID=f"test-{place}", name=name, testReferenceID=number, **times)
    if description := ": ".join(filter(None, (point.own.title if point.own else None, point.note))):
        _add(test, "tr:Description", description)
    _data(test, {name: getattr(point, name) or None for name in _OF_A_POINT})
    if record.verdict.is_unfinished:
        _outcome(test, "Aborted", record.verdict.value, point.bound and "bound")
    else:
        outcome = _POINT_OUTCOMES.get(point.verdict, "Aborted")
        qualifier = "NOT_YET_PROVED" if is_not_yet_proved(point) else _QUALIFIERS.get(point.verdict)
        _outcome(test, outcome, qualifier, point.bound and "bound")
    result = _add(test, "tr:TestResult", ID=f"result-{place}", name="Numeric")
    if point.value is not None:
        _datum(_add(result, "tr:TestData"), point.value, point.unit)
    limit = point.acceptance
    sides = {sign: side for sign, side in (("GE", limit.low), ("LE", limit.high)) if side is not None}
    if sides:
        limits, tag = _add(result, "tr:TestLimits/tr:Limits"), "c:SingleLimit"
        if len(sides) == 2:
            limits, tag = _add(limits, "c:LimitPair", operator="AND"), "c:Limit"
        for sign, side in sides.items():
            _datum(_add(limits, tag, comparator=sign), side, point.unit)


def _outcome(parent: Element, value: str, *qualifiers: str | bool | None) -> None:
    _add(parent, "tr:Outcome", value=value, qualifier=", ".join(str(each) for each in qualifiers if each))


def _item(parent: Element, model: str, serial: str) -> Element:
    identification = _add(parent, "c:Definition/c:Identification")
    _add(identification, "c:ModelName", model)
    _add(parent, "c:SerialNumber", serial)
    return identification


def _data(parent: Element, values: dict[str, str | float | None]) -> None:
    collection = _add(parent, "tr:Data/c:Collection")
    for name, value in values.items():
        if value is not None:
            _datum(_add(collection, "c:Item", name=name), value)


def _datum(parent: Element, value: str | float, unit: str = "") -> None:
    kind = {"xsi:type": _TYPES[type(value)]}
    if isinstance(value, str):
        _add(_add(parent, "c:Datum", None, **kind), "c:Value", value)
    else:
        _add(parent, "c:Datum", None, **kind, value=value, nonStandardUnit=unit)


def _add(parent: Element, path: str, text: str | None = None, /, **attributes: str | float) -> Element:
    """Makes each element of the path, and returns the last. ATML allows no empty attribute."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = text
    for name, value in attributes.items():
        if value != "":
            parent.set(name, str(value).lower() if isinstance(value, bool) else str(value))
    return parent


def _times(record: Record) -> dict[str, str]:
    ended = record.started_at + timedelta(seconds=record.duration_s)
    moments = {"startDateTime": record.started_at, "endDateTime": ended}
    return {name: moment.isoformat(timespec="milliseconds") for name, moment in moments.items()}


def _uuid(run_id: str) -> str:
    try:
        return str(uuid.UUID(run_id))
    except ValueError:
        return str(uuid.uuid5(uuid.NAMESPACE_OID, run_id))
