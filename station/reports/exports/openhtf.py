"""A record in the shape that OpenHTF 1.6's `OutputToJSON` writes: one phase for each quantity."""

from typing import Any

from station.standard.record import Measurement, PointVerdict, Record, Verdict

Json = dict[str, Any]

# OpenHTF has no word for INCOMPLETE. It is no PASS, and it is not the unit's FAIL.
_RUN_OUTCOMES = {Verdict.INCOMPLETE: "ERROR"}
_POINT_OUTCOMES = {PointVerdict.NOT_MEASURED: "UNSET", PointVerdict.INFO: "PASS"}
# Names and UN/ECE codes as OpenHTF has them. It has none for dBc or dBc/Hz.
_UNITS = {
    "dB": ("decibel", "2N"),
    "dBm": ("Decibel-milliwatts", "DBM"),
    "MHz": ("megahertz", "MHZ"),
    "kHz": ("kilohertz", "KHZ"),
    "V": ("volt", "VLT"),
    "mA": ("milliampere", "4K"),
}
_NO_CODE = {"name": "", "docstring": None, "sourcecode": ""}
_PHASE_OPTIONS = {
    **dict.fromkeys(("name", "timeout_s", "run_if", "repeat_limit")),
    **dict.fromkeys(("requires_state", "force_repeat", "repeat_on_measurement_fail"), False),
    **dict.fromkeys(("repeat_on_timeout", "run_under_pdb", "stop_on_measurement_fail"), False),
    "phase_name_case": "KEEP",
}


def as_openhtf(record: Record) -> Json:
    quantities: dict[str, list[Measurement]] = {}
    for point in record.measurements:
        quantities.setdefault(point.name, []).append(point)
    explained = record.reason or record.verdict in _RUN_OUTCOMES
    details = {"code": record.verdict.value, "description": str(record.reason or "A point was not measured.")}
    rest = record.model_dump(mode="json", exclude={"measurements"})
    return {
        "dut_id": record.serial,
        **_times(record, 0.0, record.duration_s),
        "outcome": _RUN_OUTCOMES.get(record.verdict, record.verdict.value),
        "outcome_details": [details] if explained else [],
        "marginal": _marginal(record.verdict == Verdict.PASS, record.measurements),
        "metadata": {"test_name": record.plan, "config": {"station_id": record.station}, "mmds": rest},
        "phases": [_phase(record, number, points) for number, points in enumerate(quantities.values(), 1)],
        **{name: [] for name in ("subtests", "branches", "diagnosers", "diagnoses", "log_records")},
        "station_id": record.station,
        "code_info": _NO_CODE,
    }


def _phase(record: Record, number: int, points: list[Measurement]) -> Json:
    name = points[0].name
    verdicts = {point.verdict for point in points}
    outcome = "SKIP" if PointVerdict.NOT_MEASURED in verdicts else "PASS"
    if PointVerdict.FAIL in verdicts:
        outcome = "FAIL"
    steps = [step for step in record.steps if step.name == name]
    start_s = min((step.start_s for step in steps), default=0.0)
    end_s = max((step.start_s + step.duration_s for step in steps), default=record.duration_s)
    measurements: Json = {}
    for point in points:
        label = _label(point)
        label += f"_{len(measurements) + 1}" if label in measurements else ""
        measurements[label] = _measurement(label, point)
    return {
        "measurements": measurements,
        "options": _PHASE_OPTIONS,
        "subtest_name": None,
        **_times(record, start_s, end_s),
        "attachments": {},
        **{name: [] for name in ("diagnosers", "diagnosis_results", "failure_diagnosis_results")},
        "result": {"phase_result": "SKIP" if outcome == "SKIP" else "CONTINUE"},
        "outcome": outcome,
        "marginal": _marginal(outcome == "PASS", points),
        "descriptor_id": number,
        "name": name,
        "codeinfo": _NO_CODE,
    }


def _label(point: Measurement) -> str:
    frequency = None if point.rf_mhz is None else f"{point.rf_mhz:g}MHz"
    return "_".join(filter(None, (point.name, frequency, point.point))).replace(" ", "_")


def _measurement(label: str, point: Measurement) -> Json:
    """OpenHTF leaves out what a measurement does not have."""
    limit = point.acceptance
    validator = " <= ".join(str(part) for part in (limit.low, "x", limit.high) if part is not None)
    unit_name, unit_code = _UNITS.get(point.unit, (point.unit, None))
    fields = {
        "name": label,
        "outcome": _POINT_OUTCOMES.get(point.verdict, point.verdict.value),
        "validators": None if validator == "x" else [validator],
        "units": {"name": unit_name, "code": unit_code, "suffix": point.unit},
        "docstring": point.note or ("A bound: the truth is better than the value." if point.bound else None),
        "measured_value": point.value,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _marginal(passed: bool, points: list[Measurement]) -> bool | None:
    return any(point.marginal for point in points) if passed else None


def _times(record: Record, start_s: float, end_s: float) -> Json:
    zero_s = record.started_at.timestamp()
    return {
        "start_time_millis": round((zero_s + start_s) * 1000),
        "end_time_millis": round((zero_s + end_s) * 1000),
    }
