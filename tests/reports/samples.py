"""Runs built by hand, with the standard's worked values where it has them."""

import json
import uuid
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta

from station.records.store.reader import Digest, Worst, open_reader
from station.records.store.store import Store
from station.standard.decision import NOT_YET_PROVED, judge
from station.standard.guard_band import rule_of
from station.standard.reading import Point, Reading
from station.standard.record import Measurement, PointVerdict, Record, Seating, Verdict
from station.standard.table1 import QUANTITIES, SWEEP_MHZ, Limit

NOON = datetime(2026, 3, 2, 12, tzinfo=UTC)
GUARDED = rule_of(None)
THREE = (2500.0, 2600.0, 2686.0)
LEAKS = [f"{port} {signal}" for port in ("input", "output") for signal in ("LO", "2LO", "3LO")]


def point(name, value, rf_mhz=None, label=None, limit=None, **changes):
    quantity = QUANTITIES[name]
    limit = limit or quantity.limit
    verdict = "NOT_MEASURED" if value is None else "PASS" if limit.clearance(value) >= 0 else "FAIL"
    fields = {"row": quantity.row, "name": name, "unit": quantity.unit, "rf_mhz": rf_mhz, "point": label}
    fields |= {"value": value, "low": limit.low, "high": limit.high, "verdict": verdict}
    return Measurement(**fields | {"uncertainty": None if value is None else 0.25} | changes)


def _gain_terms(gain_db):
    return {"shown_db": gain_db - 7.5, "inserter_db": 0.8, "pad_db": 6.2, "fixture_db": 0.5}


def channel(edge_mhz, gains_db):
    terms = [_gain_terms(gain) for gain in gains_db]
    series = {key: [each[key] for each in terms] for key in terms[0]}
    series |= {"rf_mhz": [edge_mhz + step for step in range(9)], "gain_db": gains_db}
    return point("channel_flatness", (max(gains_db) - min(gains_db)) / 2, edge_mhz, series=series)


def full_points():
    points = [
        point("supply_current", 160, limit=Limit(80, 250)),
        point("supply_voltage", 15.01, limit=Limit(14.5, 15.5)),
    ]
    for rf in THREE:
        if_mhz = rf - 2033.0063
        sidebands = {"upper_dbc": -55, "lower_dbc": -56.2, "rbw_hz": 1e3, "true_density_dbc_hz": -82.7}
        points += [
            point("if_frequency", if_mhz, rf),
            point("lo_error", 6.3, rf, raw={"if_mhz": if_mhz, "lo_mhz": 2033.0063}),
            point("harmonics", -66.6, rf, "2nd", raw={"fundamental_dbm": -20, "harmonic_dbm": -86.6}),
            point(
                "harmonics", -80, rf, "3rd", bound=True, raw={"fundamental_dbm": -20, "harmonic_dbm": -100}
            ),
            point("phase_noise", -85, rf, raw=sidebands),
            point("compression_point", -15.01, rf),
            point("im3", -62, rf, "-8 MHz", raw={"tone_dbm": -5, "product_dbm": -67}),
            point("im3", -61, rf, "+16 MHz", raw={"tone_dbm": -5, "product_dbm": -66}),
        ]
    for index, rf in enumerate(SWEEP_MHZ):
        gain_db = 29.4 + 0.05 * index
        points.append(point("conversion_gain", gain_db, rf, raw=_gain_terms(gain_db)))
        points.append(point("noise_figure", 1.6 + 0.02 * index, rf, raw={"shown_db": 2.9 + 0.02 * index}))
    for name, inputs_mhz in {"if_rejection": (467, 653), "image_rejection": (1566, 1380)}.items():
        for rf, input_mhz in zip((2500.0, 2686.0), inputs_mhz, strict=True):
            raw = {"input_mhz": input_mhz, "input_dbm": -25, "reading_dbm": -98, "path_loss_db": 7.5}
            points.append(point(name, 65.5, rf, raw=raw | {"clause_db": 65.5, "gain_relative_db": 95.5}))
    for index, label in enumerate(LEAKS):
        raw = {"frequency_mhz": 2033.006 * (index % 3 + 1), "reading_dbm": -62 - index, "path_loss_db": 2}
        points.append(point("lo_leakage", -60 - index, label=label, raw=raw))
    curve = {
        "if_mhz": [110 + 16 * step for step in range(41)],
        "return_loss_db": [16 + abs(step - 30) / 4 for step in range(41)],
    }
    return [
        *points,
        *(channel(edge, [30 + 0.02 * step for step in range(9)]) for edge in (2500.0, 2600.0, 2678.0)),
        point("gain_flatness", 0.475),
        point("spurious", -75, 2600.0, raw={"fundamental_dbm": -20, "spur_dbm": -95, "if_mhz": 512.345}),
        point("output_return_loss", 16, marginal=True, raw={"vswr": 1.377, "if_mhz": 590}, series=curve),
    ]


def with_points(*replacements, without=()):
    """A full run's points, with these in the places of their namesakes."""
    new = {(each.name, each.rf_mhz, each.point): each for each in replacements}
    return [new.get((at.name, at.rf_mhz, at.point), at) for at in full_points() if at.name not in without]


def run(serial="MD26000017", verdict="PASS", day=0, **changes):
    analyzer = {"role": "analyzer", "maker": "Maker", "model": "SA-1", "serial": "77"}
    fields = {
        "id": uuid.uuid4().hex,
        "serial": serial,
        "plan": "full",
        "verdict": verdict,
        "simulated": False,
        "clock_synced": True,
        "started_at": NOON + timedelta(days=day),
        "duration_s": 9.0,
        "measurements": [] if "measurements" in changes else full_points(),
        "station": "station-1",
        "nest": "A",
        "operator": "OP-7",
        "product": "MD-2033",
        "lo_mhz": 2033,
        "software": "mmds-station 0.1.0",
        "limits_id": "limits",
        "plan_id": "plan",
        "calibration_id": "calibration",
        "calibrated_at": NOON - timedelta(days=1),
        "ambient": {"temperature_c": 23.4, "humidity_pct": 45, "source": "sensor"},
        "instruments": [analyzer | {"certificate": "C-1001", "due": date(2026, 9, 1)}],
        "inserter": {"return_loss_db": 20, "insertion_loss_db": 0.8},
        "declared": {"input_ohm": 50, "input_socket": "N", "output_ohm": 75, "output_socket": "F"},
    }
    return Record(**fields | changes)


def chamber_run(day, temperature_c, lo_khz=1.0, humidity_pct=None, **changes):
    chamber = {"temperature_c": temperature_c, "humidity_pct": humidity_pct}
    measurements = [point("lo_error", lo_khz, 2600.0, limit=Limit(), verdict="INFO")]
    fields = {"serial": "MD26000900", "kind": "type-test", "chamber": chamber, "measurements": measurements}
    return run(day=day, **fields | changes)


def whole_study(**changes):
    conditions = [(0, 23, 1.0), (1, -40, -21.0), (2, 60, 13.0), (3, 40, 5.0, 95), (30, 23, 4.0)]
    return [chamber_run(*each, **changes) for each in conditions]


def digest(serial, verdict="PASS", second=0, failed=(), gain=None, **changes):
    fields = {
        "id": "",
        "serial": str(serial),
        "kind": "unit",
        "plan": "screen",
        "verdict": Verdict(verdict),
        "started_at": NOON + timedelta(seconds=second),
        "duration_s": 2.0,
        "station": "station-1",
        "nest": "A",
        "operator": None,
        "lot": None,
        "product": "MD-2033",
        "attempt": 1,
        "simulated": False,
        "failed": failed,
        "values": {} if gain is None else {"conversion_gain": Worst(gain, 8, 20, False)},
    }
    return Digest(**fields | changes)


def fill(folder, *records, product=None):
    with Store(folder / "results.sqlite") as store:
        limits_id = store.keep(json.dumps(product or {}))
        for record in records:
            store.finish(record.model_copy(update={"limits_id": limits_id}))


@contextmanager
def reading(folder, *records, product=None):
    fill(folder, *records, product=product)
    with open_reader(folder) as reader:
        yield reader


def guarded(name, value, rf_mhz=None, **changes):
    """With a U of 0.25, which makes a guard band of 0.206."""
    quantity = QUANTITIES[name]
    read = Reading(Point(quantity, rf_mhz), value, 0.25)
    return judge(read, quantity.limit, GUARDED).model_copy(update=changes)


def marginal_run(serial="MD26000017", **changes):
    seatings = [Seating(value=2.33, uncertainty=0.27), Seating(value=2.37, uncertainty=0.27)]
    points = with_points(guarded("noise_figure", 2.35, 2600.0, seatings=seatings))
    return run(serial, "FAIL", **{"measurements": points, "rule": GUARDED, "unproved": "marginal"} | changes)


def reseat_run(serial="MD26000017", **changes):
    points = with_points(
        guarded("noise_figure", 2.35, 2600.0, verdict=PointVerdict.NOT_MEASURED, note=NOT_YET_PROVED)
    )
    return run(serial, "INCOMPLETE", measurements=points, rule=GUARDED, unproved="reseat", **changes)


def bad_run(serial="MD26000017", **changes):
    """Its gain is proved bad, and its noise figure is marginal."""
    points = with_points(guarded("noise_figure", 2.35, 2600.0), guarded("conversion_gain", 18, 2686.0))
    return run(serial, "FAIL", measurements=points, rule=GUARDED, **changes)
