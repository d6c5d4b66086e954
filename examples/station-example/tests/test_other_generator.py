"""A generator with commands of its own keeps the same contract, once the stand-in is told how it answers."""

import pytest
from station_example.other_generator import OtherGenerator

from station.plugins import replies
from station.plugins.testing import checks, on_stand_in

ANSWERS = {
    "LOCK?": "1",
    "FREQ:CW?": lambda sent: str(float(sent["FREQ:CW"].removesuffix(" MHZ")) * 1e6),
    "AMPL?": lambda sent: sent["AMPL"].removesuffix(" DBM"),
}


def output(driver):
    with driver.channel:
        on, frequency, level = driver.link.ask("RFOUT?", "FREQ:CW?", "AMPL?")
        return (replies.number(frequency), replies.number(level)) if replies.flag(on) else None


@pytest.mark.parametrize("check", checks(OtherGenerator), ids=str)
def test_on_a_stand_in(check):
    with on_stand_in(OtherGenerator, "CW40", ANSWERS, output=output) as subject:
        check(subject)
