"""The record's names and numbers as the operator reads them."""

from datetime import datetime

from station.standard.display import printed
from station.standard.record import Measurement, Verdict
from station.standard.table1 import Limit
from station.standard.words import say
from station.tui.language import _, translate

_TERMS = {
    "if_frequency": say("IF frequency"),
    "lo_stability": say("LO stability"),
    "lo_error": say("LO error"),
    "conversion_gain": say("Conversion gain"),
    "noise_figure": say("Noise figure"),
    "gain_flatness": say("Gain flatness"),
    "channel_flatness": say("Channel flatness"),
    "phase_noise": say("Phase noise"),
    "compression_point": say("1 dB compression"),
    "im3": say("Two-tone IM3"),
    "image_rejection": say("Image rejection"),
    "if_rejection": say("IF rejection"),
    "harmonics": say("Harmonics"),
    "spurious": say("Spurious output"),
    "lo_leakage": say("LO leakage"),
    "output_return_loss": say("Return loss"),
    "supply_voltage": say("Supply voltage"),
    "supply_current": say("Supply current"),
    "generator_1": say("Generator 1"),
    "generator_2": say("Generator 2"),
    "analyzer": say("Analyzer"),
    "power_meter": say("Power meter"),
    "supply": say("Supply"),
    "network_analyzer": say("Network analyzer"),
    "noise_analyzer": say("Noise analyzer"),
    "scanner": say("Scanner"),
    "fixture": say("Fixture"),
    "store": say("Store"),
    "golden": say("golden unit"),
    "gauge": say("gauge study"),
    "type-test": say("type test"),
    "PASS": say("PASS"),
    "FAIL": say("FAIL"),
    "ERROR": say("ERROR"),
    "ABORTED": say("ABORTED"),
    "INCOMPLETE": say("INCOMPLETE"),
    "NOT_MEASURED": say("none"),
    "INFO": say("info"),
}

VERDICT_TONES = {
    Verdict.PASS: "good",
    Verdict.FAIL: "bad",
    Verdict.ERROR: "doubt",
    Verdict.ABORTED: "doubt",
    Verdict.INCOMPLETE: "doubt",
}


def term(name: str) -> str:
    """A quantity, a part of the station, a kind of run or a verdict. A newer station's stays as it is."""
    return translate(_TERMS[name]) if name in _TERMS else name


def value_text(point: Measurement) -> str:
    """A bound says on which side the truth lies."""
    if not point.bound or point.value is None:
        return printed(point)
    return ("<" if point.high is not None else ">") + printed(point)


def limit_text(limit: Limit) -> str:
    if limit.low is not None and limit.high is not None:
        return _("{low} to {high}", low=f"{limit.low:g}", high=f"{limit.high:g}")
    if limit.low is not None:
        return _("min {low}", low=f"{limit.low:g}")
    return "" if limit.high is None else _("max {high}", high=f"{limit.high:g}")


def point_text(point: Measurement) -> str:
    limit = limit_text(point.limit)
    return f"{term(point.name)} {value_text(point)} {point.unit}" + (f" ({limit})" if limit else "")


def percent(share: float | None) -> str:
    """Anything short of all stays short of 100 %."""
    if share is None:
        return "-"
    return f"{min(share, 0.999) if share < 1 else share:.1%}"


def figure(value: float | None, decimals: int = 0) -> str:
    return "-" if value is None else f"{value:z.{decimals}f}"


def countdown(seconds: int) -> str:
    return f"{seconds // 60}:{seconds % 60:02}"


def local_time(moment: datetime, pattern: str = "%H:%M:%S") -> str:
    return moment.astimezone().strftime(pattern)
