import tomllib

import pytest

from station.settings.folder import write_configuration


@pytest.fixture
def written(tmp_path):
    def written(name):
        write_configuration(tmp_path / name, name)
        return (tmp_path / name / "fixture.toml").read_text(encoding="utf-8")

    return written


@pytest.mark.parametrize(("name", "nests"), [("one-nest", "A"), ("two-nests", "AB")])
def test_a_padded_fixture_is_its_twin_with_6_db_after_the_combiner_and_at_each_nest(written, name, nests):
    expected, text = tomllib.loads(written(name)), written(f"{name}-padded")
    for link in expected["wiring"]:
        if link["ends"][1] in ("source.generators", *(f"{nest}.input" for nest in nests)):
            link.update(through=[*link.get("through", []), "attenuator"], attenuator_db=6)
    assert tomllib.loads(text) == expected
    assert "Pins are BCM numbers" in text and "# at the nest's socket" in text


def test_the_handlers_fixture_is_the_padded_one_with_an_expander_for_each_nest(written):
    found = tomllib.loads(written("two-nests-handler"))
    assert found.pop("expanders") == {"left": {"address": 0x20}, "right": {"address": 0x21}}
    assert found.pop("expander_reset") == 27
    starts = [nest.pop("handshake")["start"]["pin"] for nest in found["nests"].values()]
    assert starts == ["left.GPA0", "right.GPA0"]
    assert found == tomllib.loads(written("two-nests-padded")) | {"buzzer": {"pin": "left.GPB7"}}
