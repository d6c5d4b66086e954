"""States of a station, and a history, for the screen to show."""

from station.client.messages import Health, Hold, Notice, RunSummary, Tally
from station.standard.record import Ambient, Measurement
from station.standard.summary import Cause, ControlChart, Histogram, QuantitySummary, Summary
from station.standard.table1 import QUANTITIES
from station.standard.words import say
from tests.client.fake_daemon import nest, record, status


def point(name, value, verdict="PASS", **fields):
    quantity = QUANTITIES[name]
    plain = {"row": quantity.row, "unit": quantity.unit, "rf_mhz": 2600, "uncertainty": 0.18}
    plain |= {"low": quantity.limit.low, "high": quantity.limit.high}
    return Measurement(name=name, value=value, verdict=verdict, **plain | fields)


GOOD = [
    point("supply_current", 164, low=80, high=250, rf_mhz=None),
    point("lo_error", -2.4),
    point("conversion_gain", 30.2),
    point("gain_flatness", 0.6),
    point("channel_flatness", 0.08, uncertainty=0.02),
    point("phase_noise", -88.4),
    point("compression_point", -14.9),
    point("im3", -56.3),
    point("image_rejection", 61.0),
    point("if_rejection", 82.5, bound=True),
    point("harmonics", -71.7),
    point("spurious", -78.0, bound=True),
    point("lo_leakage", -57.2),
    point("output_return_loss", 16.1, marginal=True),
]
NOISY = point("noise_figure", 2.91, "FAIL")

NESTS = {
    "idle": nest(),
    "scanned": nest(phase="scanned", serial="MD26000017"),
    "testing": nest(phase="testing", serial="MD26000017", step="im3", progress=0.6, measurements=GOOD[:7]),
    "PASS": nest(phase="done", serial="MD26000017", verdict="PASS", measurements=GOOD),
    "FAIL": nest(phase="done", serial="MD26000018", verdict="FAIL", measurements=[NOISY, *GOOD[:3]]),
    **{
        verdict: nest(phase="done", serial="MD26000019", verdict=verdict, reason=say("The nest was opened."))
        for verdict in ("ERROR", "ABORTED", "INCOMPLETE")
    },
}

ROLES = [
    "generator_1",
    "generator_2",
    "analyzer",
    "supply",
    "network_analyzer",
    "scanner",
    "fixture",
    "store",
]
TROUBLE = {
    "holds": [
        Hold(
            words=say("The golden unit has drifted."),
            cleared_by="golden",
            suspects=[f"MD26{number:06}" for number in range(200)],
        )
    ],
    "warnings": [say("The disk is nearly full.")],
    "notice": Notice(number=1, outcome="refused", words=say("{text} is no serial.", text="SN[/x]1")),
    "health": [Health(name=role, ok=role != "analyzer") for role in ROLES],
}


def busy_line(*states, **fields):
    recent = [
        RunSummary(
            id=str(age),
            kind="unit",
            serial=f"MD26{16 - age:06}",
            nest="A",
            plan="screen",
            verdict="FAIL" if age % 5 == 1 else "PASS",
            failed="lo_error" if age % 5 == 1 else None,
            started_at=record().started_at,
            duration_s=1.9,
        )
        for age in range(12)
    ]
    plain = {
        "simulated": True,
        "product": "md-2033",
        "operator": "OP-07",
        "lot": "L2612",
        "recent": recent,
        "tally": Tally(units=1284, first_pass_yield=0.962, units_per_hour=574),
        "ambient": Ambient(temperature_c=23.4, humidity_pct=45, source="sensor"),
        "health": [Health(name=role, ok=True, detail="N9020A" * (role == "analyzer")) for role in ROLES],
        "backlog": 3,
    }
    nests = [
        NESTS[state].model_copy(update={"name": name}) for state, name in zip(states, "AB", strict=False)
    ]
    return status(*nests, **plain | fields)


def _quantity(name, drift=None):
    means = [2.0 + (number * 7 % 11 - 5) / 100 + max(0, number - 30) / 60 for number in range(40)]
    return QuantitySummary(
        name=name,
        unit="dB",
        product="md-2033",
        plan="screen",
        low=None,
        high=2.5,
        count=200,
        mean=2.02,
        minimum=1.7,
        maximum=2.6,
        histogram=Histogram(tuple(1.7 + step / 10 for step in range(10)), (4, 22, 58, 66, 33, 11, 3, 2, 1)),
        sigma_within=0.113,
        sigma_overall=0.131,
        cpk=1.41,
        ppk=1.22,
        chart=ControlChart(tuple(means), 5, 2.0, 1.9, 2.1, drift),
    )


class SampleHistory:
    def __init__(self):
        self.scopes, self.labels = [], []

    def summaries(self, since, by):
        self.scopes.append((since, by))
        return dict.fromkeys([f"{by}-1", f"{by}-2"] if by else [None], self._summary())

    def _summary(self):
        return Summary(
            units=200,
            first_pass_yield=0.935,
            final_yield=0.97,
            units_per_hour=574,
            passed_first=187,
            passed_finally=194,
            runs=215,
            verdicts={"PASS": 194, "FAIL": 19, "ERROR": 2},
            pareto=(Cause("noise_figure", 7), Cause("lo_error", 4), Cause("im3", 2)),
            quantities=(_quantity("noise_figure", "up"), _quantity("gain_flatness")),
        )

    def attempts(self, label):
        self.labels.append(label)
        gains = [
            point("conversion_gain", 30 - (step - 8) ** 2 / 99, rf_mhz=2500 + 10 * step) for step in range(19)
        ]
        return [
            record(serial=label, verdict="FAIL", measurements=[NOISY]),
            record(serial=label, attempt=2, plan="full", measurements=[*gains, *GOOD[:2], *GOOD[3:]]),
        ]

    def standing(self, runs):
        return None


class SampleDemo:
    auto, stopped, loaded = False, False, 0

    def load_next(self):
        self.loaded += 1

    def toggle_auto(self):
        self.auto = not self.auto
