"""The station's identifiers and stored notes, as words that can be translated."""

from station.standard.record import OwnDescription
from station.standard.table1 import QUANTITIES
from station.standard.words import Words, read_back, say

TERMS = {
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
    "route": say("Route"),
    "generators": say("the generators' agreement"),
    "sources": say("the sources' agreement"),
    "crosstalk": say("crosstalk"),
    "reflection": say("reflection"),
    "feedthrough": say("feedthrough"),
    "generator_1": say("Generator 1"),
    "generator_2": say("Generator 2"),
    "analyzer": say("Analyzer"),
    "power_meter": say("Power meter"),
    "supply": say("Supply"),
    "network_analyzer": say("Network analyzer"),
    "noise_analyzer": say("Noise analyzer"),
    "noise_source": say("Noise source"),
    "input": say("RF input"),
    "output": say("IF output"),
    "scanner": say("Scanner"),
    "handler": say("Handler"),
    "fixture": say("Fixture"),
    "store": say("Store"),
    "mes": say("MES"),
    "printer": say("Label printer"),
    "golden": say("golden unit"),
    "gauge": say("gauge study"),
    "type-test": say("type test"),
    "PASS": say("PASS"),
    "FAIL": say("FAIL"),
    "ERROR": say("ERROR"),
    "ABORTED": say("ABORTED"),
    "INCOMPLETE": say("INCOMPLETE"),
    "RESEAT": say("RESEAT"),
    "MARGINAL": say("MARGINAL"),
    "marginal": say("Marginal"),
    "NOT_MEASURED": say("none"),
    "INFO": say("info"),
}

STANDINGS = {
    "good": say("Good"),
    "suspect": say("Suspect"),
    "failed": say("Has failed"),
    "conceded": say("Conceded"),
    "scrapped": say("Scrapped"),
    "untested": say("Untested"),
    "repaired": say("Repaired, untested"),
}

# The labels that tell apart the points of one frequency.
POINTS = {
    "2nd": say("2nd"),
    "3rd": say("3rd"),
    "input LO": say("input, LO"),
    "input 2LO": say("input, 2·LO"),
    "input 3LO": say("input, 3·LO"),
    "output LO": say("output, LO"),
    "output 2LO": say("output, 2·LO"),
    "output 3LO": say("output, 3·LO"),
}

# A record keeps why a point is not judged as plain English.
NOTES = (
    say("no output"),
    say("no reading"),
    say("not a number"),
    say("not yet proved"),
    say("the run ended first"),
    say("only a bound could be measured"),
    say("the bench has no {part}"),
    say("the fixture has no route {route}"),
    say("{role} does not reach {mhz} MHz"),
    say("no loss file covers the {port} at {mhz} MHz"),
)

# The factory's own measurements. The station tells their titles, so the screen needs no plug-in.
OWN_DESCRIPTIONS: dict[str, OwnDescription] = {}

_PART_FIELDS = ("role", "part", "source", "port")


def recognised(field: str, text: str) -> Words | str:
    """The field says what its text can be, so a serial or a label is never taken for a name."""
    if (field in _PART_FIELDS and text in TERMS) or (field == "name" and text in QUANTITIES):
        return TERMS.get(text, text)
    if field == "point":
        quantity, _space, where = text.partition(" ")
        if quantity in TERMS:
            return say("{name} {where}", name=quantity, where=where) if where else TERMS[quantity]
    if field == "why":
        return read_back(text, (note.template for note in NOTES)) or text
    return text
