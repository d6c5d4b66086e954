"""The contract, as the author of a generator's driver with other commands meets it."""

from pathlib import Path
from runpy import run_path

import pytest

from station.plugins import InstrumentFault, confirm
from station.plugins.testing import checks, on_stand_in

EXAMPLE = Path(__file__).parents[2] / "examples/station-example"
OtherGenerator = run_path(EXAMPLE / "station_example/other_generator.py")["OtherGenerator"]
ANSWERS = {"LOCK?": "1", "FREQ:CW?": "2.6E9", "AMPL?": lambda sent: float(sent["AMPL"].split()[0])}


class Forgetful(OtherGenerator):
    def reset(self):
        super().reset()
        self.channel.parting = None


class ForgetfulButChecking(Forgetful):
    def reset(self):
        super().reset()
        confirm("RFOUT", *self.link.ask("RFOUT?"), "OFF")


def output(driver):
    with driver.channel:
        return (2.6e9, -40) if driver.link.ask("RFOUT?") == ["1"] else None


def check_closing(driver):
    [check] = [each for each in checks(driver) if str(each).endswith("with_its_output_off")]
    with on_stand_in(driver, "CW40", ANSWERS, output=output) as subject:
        check(subject)


@pytest.mark.parametrize("driver", [Forgetful, ForgetfulButChecking])
def test_a_generator_that_stays_on_after_closing_breaks_the_contract(driver):
    check_closing(OtherGenerator)
    with pytest.raises(AssertionError, match=r"left the output on.*parting"):
        check_closing(driver)


def test_an_answer_may_follow_from_the_setting_last_sent():
    with on_stand_in(OtherGenerator, "CW40", ANSWERS) as subject:
        driver = subject.connect("generator_1")
        with driver.channel:
            assert driver.link.ask("AMPL -40 DBM", "AMPL?", "AMPL -7 DBM", "AMPL?") == ["-40.0", "-7.0"]


def test_a_mistake_in_an_answers_function_names_its_query():
    with (
        on_stand_in(OtherGenerator, "CW40", {"LOCK?": lambda sent: sent["LOCK"]}) as subject,
        pytest.raises(InstrumentFault, match=r"answers LOCK\? raised KeyError"),
    ):
        subject.connect("generator_1")
