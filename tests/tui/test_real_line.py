"""What the real daemon says and measures, as the operator gets it."""

import pytest

from station.client.messages import Hold, Notice
from station.language.names import NOTES
from station.language.translation import translate, use_language
from station.line.cycle.nest import Nest
from station.line.cycle.next_step import next_step
from station.line.job import UNIT, Job
from station.standard.table1 import QUANTITIES
from station.standard.words import say
from station.tui.banner import nest_banner
from station.tui.canvas import Canvas
from station.tui.letters import draw_word
from station.tui.terms import term
from tests.client.fake_daemon import nest, record, status
from tests.language.templates import ROOT, templates_in
from tests.tui.samples import GOOD, SampleHistory, busy_line, point
from tests.tui.screen import Screen

# In the order in which a plan may measure them.
WHOLE_PLAN = [
    point("supply_voltage", 15.0, low=14.5, high=15.5),
    point("if_frequency", 566.9985, uncertainty=0.0002),
    *GOOD[:-1],
    point("output_return_loss", 20.0),
    point("noise_figure", 1.7),
]
PASSED = status(nest(phase="done", serial="MD26000017", verdict="PASS", measurements=WHOLE_PLAN))
STREAK = say("{count} units in a row failed {name} in nest {nest}.", count=5, name="lo_error", nest="A")
HOLD = Hold(words=STREAK, cleared_by="golden", nest="A", suspects=["MD26000001"] * 15)


def prose(screen):
    return " ".join(screen.text().split())


def test_a_large_screen_has_every_value_below_its_titles():
    assert {each.name for each in WHOLE_PLAN} == set(QUANTITIES) - {"lo_stability"}
    text = Screen(PASSED).text(160, 48)
    wanted = ["U (k=2)", "±0.00020", "±0.18", *(term(each.name) for each in WHOLE_PLAN)]
    assert [words for words in wanted if words not in text] == []


def test_a_small_screen_has_gain_and_noise_figure_and_says_where_the_rest_is():
    text = Screen(PASSED).text()
    assert [words for words in ("Conversion gain", "Noise figure", "F1: 12 more") if words not in text] == []


@pytest.mark.parametrize("language", ["en", "zh"])
def test_every_value_of_a_found_run_can_be_read_whole_on_a_small_screen(language):
    class History(SampleHistory):
        def attempts(self, label):
            return [record(serial=label, measurements=WHOLE_PLAN)]

    use_language(language)
    screen = Screen(busy_line("idle"), History())
    screen.press("f5")
    screen.scan("MD26000017\r")
    text = screen.showing("●")
    screen.press("right")
    text += screen.text()
    assert [each.name for each in WHOLE_PLAN if term(each.name) not in text] == []


@pytest.mark.parametrize(
    ("words", "chinese"),
    [
        (STREAK, "工位 A 连续 5 台产品的本振误差不合格。"),
        (say("the bench has no {part}", part="noise_source"), "测试台没有噪声源"),
        (
            say("{name} was not measured: {why}.", name="im3", why="generator_2 does not reach 2694 MHz"),
            "双音三阶互调未测量：信号发生器 2 达不到 2694 MHz。",
        ),
        (say("{point}", point="noise_figure 2500"), "噪声系数 2500"),
        (say("{name} is signed in.", name="store"), "store 已登录。"),
        (say("{text}", text="noise_figure"), "noise_figure"),
    ],
)
def test_the_stations_identifiers_are_translated_and_no_other_text(words, chinese):
    use_language("zh")
    assert translate(words) == chinese


def test_each_gap_of_a_bench_is_known_from_its_note():
    gaps = templates_in({"reach": (ROOT / "measuring/equipment/range_check.py").read_text(encoding="utf-8")})
    assert gaps and set(gaps) <= {note.template for note in NOTES}


def test_the_details_give_a_note_in_chinese():
    use_language("zh")
    gap = point("im3", None, "NOT_MEASURED", note="the bench has no generator_2")
    screen = Screen(status(nest(phase="done", serial="S1", verdict="INCOMPLETE", measurements=[gap])))
    screen.press("f1")
    assert "测试台没有信号发生器 2" in screen.text()


def as_the_daemon_prompts(line, shown=None):
    is_warm = not line.warm_up_left_s
    nests = [
        each.model_copy(update={"prompt": next_step(each.name, shown, line.holds, is_warm)})
        for each in line.nests
    ]
    return prose(Screen(line.model_copy(update={"nests": nests})))


def test_a_hold_says_once_how_it_is_cleared_even_below_a_verdict():
    hold = HOLD.model_copy(update={"golden": ["MD00000000"]})
    text = as_the_daemon_prompts(busy_line("FAIL", holds=[hold]), record(verdict="FAIL"))
    assert text.count("Run the golden unit MD00000000.") == 1
    assert "15 units" in text and "F10" in text and "scan the next" not in text


def test_no_unit_is_asked_for_while_it_would_be_refused():
    held = as_the_daemon_prompts(busy_line("idle", "idle", holds=[HOLD]))
    assert "Wait for nest A." in held
    assert "Scan a unit" not in held + as_the_daemon_prompts(busy_line("idle", warm_up_left_s=90))


def test_a_scan_is_not_called_accepted_below_its_fail():
    words = say("{serial} is accepted.", serial="MD26000018")
    notice = Notice(number=1, outcome="accepted", words=words, nest="A")
    screen = Screen(status(nest(phase="testing", serial="MD26000018"), notice=notice))
    assert "accepted" in screen.text()
    screen.show(busy_line("FAIL", notice=notice))
    assert "accepted" not in screen.text()


@pytest.mark.parametrize(
    ("closed", "occupant", "word"), [(False, None, "LOAD"), (True, "S0", "LOAD"), (True, None, "WAIT")]
)
def test_a_unit_that_is_in_place_is_not_asked_for_again(closed, occupant, word):
    real = Nest("A", closed, occupant)
    real.expect(Job(UNIT, "S1", None, "screen", "A", None, None))
    assert nest_banner(real.status([], is_warm=True), status()).spellings == (word,)
    canvas = Canvas(37, 5, half_blocks=False)
    draw_word(canvas.area, (word,), "plain")
    assert all("█" in row[0][0] for row in canvas.rows())


def test_the_golden_units_verdict_says_whose_it_is():
    line = busy_line("PASS")
    assert "golden" not in Screen(line).text()
    run = line.recent[0].model_copy(update={"kind": "golden", "serial": line.nests[0].serial})
    assert "PASS · golden unit" in Screen(busy_line("PASS", recent=[run])).text()


def test_a_demo_that_has_stopped_offers_no_keys():
    screen = Screen(busy_line("PASS"))
    before = screen.state.appearance()
    screen.demo.stopped = True
    assert screen.state.appearance() != before
    assert "demo has stopped" in screen.text()
    assert "F7" not in screen.text()
