"""The loss of the through and of the output's pad, from the echo of standards behind them.

Every gain rests on the through's stated loss, whether by tone or by noise, so no unit can show that it is
wrong. The network analyzer's calibration does not use the through.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import hypot, sqrt

import numpy as np

from station.engineering.engineer import Engineer
from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.engineering.prove.pads import PAD_SIGMA_DB
from station.measuring.bench import Bench
from station.measuring.calibration import network
from station.measuring.calibration.guide import WrongConnection
from station.measuring.equipment import routes, ways
from station.standard.formulas import DB_PER_RATIO, from_db
from station.standard.words import Words, say

_PAIR = ("open", "short")
_NO_ANALYZER = say("the bench has no {part}", part="network_analyzer")
_OLD_STANDARDS = say("The 75 Ω standards were loose or wrong at the calibration. Calibrate again.")


def check_through(bench: Bench, guide: Engineer) -> Iterator[Finding]:
    what, stated_db = say("The through's loss, by its echo"), bench.calibration.through_loss_db
    if not bench.calibration.standards:
        yield Unchecked(what, _NO_ANALYZER)
        return
    # The joints of the open and the short scatter most, so each is read twice: behind the through, and
    # without it. The calibration has read the one bare pair, which therefore shows no loss.
    bare_db = _loss_db(bench, partial(guide.in_nest, bench.path.nest), _PAIR) / 2
    behind = partial(guide.behind_through, bench.path.nest)
    found_db = _loss_db(bench, behind, (*_PAIR, "load", *_PAIR)) - bare_db
    stated = say(
        "calibration.through_loss_db is {stated}, but the through loses about {found} dB, so every gain is "
        "off by the difference. Mend the key, or replace a worn through, and calibrate again.",
        stated=f"{stated_db:g}",
        found=f"{found_db:.2f}",
    )
    causes = [stated, _network_route(bench), _OLD_STANDARDS]
    sigma_db = _sigma_db(bench, stated_db, bench.uncertainty.budget.n_mating_db) / sqrt(2)
    yield Checked(what, stated_db, found_db, sigma_db, "dB", causes)


def check_echo_of_pad(bench: Bench, guide: Engineer, pad_db: float) -> Iterator[Finding]:
    what = say("Return loss of a full reflection behind the pad")
    if not bench.calibration.standards:
        yield Unchecked(what, _NO_ANALYZER)
        return
    found_db = _loss_db(bench, partial(guide.behind_pad, bench.path.nest, pad_db=pad_db), (*_PAIR, "load"))
    sigma_db = hypot(PAD_SIGMA_DB, _sigma_db(bench, pad_db, bench.uncertainty.budget.f_mating_db))
    pad = say("The pad on the output does not lose {db} dB. Check it, and --output-pad.", db=f"{pad_db:g}")
    yield Checked(
        what, 2 * pad_db, 2 * found_db, 2 * sigma_db, "dB", [pad, _network_route(bench), _OLD_STANDARDS]
    )


def _loss_db(bench: Bench, connect: Callable[[str], None], standards: Sequence[str]) -> float:
    """One way, over the IF band. The tracking that three standards show behind a two-port is its S21²."""
    band_mhz, echoes = bench.product.conversion.return_loss_mhz, defaultdict(list)
    calibrated = bench.calibration.standards_over(band_mhz)
    assert calibrated  # the calibration covers the product
    for standard in standards:
        connect(standard)
        bench.path.select(routes.DRIVE)  # so that the relay's errors average out as well
        echoes[standard].append(calibrated.corrected(network.reflection(bench.path, band_mhz)))
    echoes.setdefault("load", [np.zeros_like(echoes["open"][0])])  # as calibrated
    try:
        *_, tracking = network.standards_of(echoes, band_mhz).error_terms()
    except WrongConnection:
        raise bench.fault(
            say("Those were not an open, a short and a load."), ways.Evidence([ways.NETWORK])
        ) from None
    hz = np.linspace(*band_mhz, len(tracking)) * 1e6
    low_hz, high_hz = bench.product.conversion.if_band_hz
    return float(np.mean(-10 * np.log10(np.abs(tracking[(low_hz <= hz) & (hz <= high_hz)]))))


def _sigma_db(bench: Bench, loss_db: float, far_joint_db: float) -> float:
    """The open and the short each have joints of their own, now and in the calibration.

    What the near joint reflects counts the more, the weaker the echo is.
    """
    budget = bench.uncertainty.budget
    reflected_db = DB_PER_RATIO * budget.f_mating_reflection / sqrt(2) * hypot(1, from_db(loss_db))
    return hypot(budget.f_mating_db, far_joint_db / sqrt(2), budget.relay_db * sqrt(1.5), reflected_db)


def _network_route(bench: Bench) -> Words:
    what = say("The route {route} has changed since the calibration.", route=routes.NETWORK)
    return ways.Evidence([ways.NETWORK]).explained(what, bench.path.equipment.setup.fixture, bench.path.nest)
