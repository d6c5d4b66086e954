import sys
from contextlib import ExitStack, closing

import pytest

from station.cli.drivers import drivers
from station.engineering.check import check_station
from station.instruments.drivers import DRIVERS, connect
from station.plugins import Driver, InstrumentFault, ScpiGenerator, shipped_driver
from station.proving.contract.stand_in import Script
from station.proving.families import imitated_families
from tests.instruments.servers import ANSWERS, Server
from tests.line.floor import change, unit
from tests.support import new_folder


class Acme(ScpiGenerator):
    models = "A1"
    preset = ()


class Rival(Acme):
    pass


class Smb(shipped_driver("rs-smb")):
    pass


class Roleless(Driver):
    def reset(self):
        pass


class Mute(Roleless):
    roles = ("generator_1",)


class BadPattern(Acme):
    models = "A("


BROKEN = [
    ({"source": "import absent_module"}, "ModuleNotFoundError: No module named 'absent_module'"),
    ({"source": "raise SystemExit(3)"}, "SystemExit: 3"),
    ({"source": "print('hello'); raise OSError('two\\nlines')"}, "OSError: two lines"),
    ({"source": ""}, "has no attribute 'THING'"),
    ({"thing": len}, "must name a class"),
    ({"thing": dict}, "dict is not a driver"),
    ({"thing": Roleless}, "Roleless.roles must be"),
    ({"thing": Mute}, "Mute lacks load, start, stop, wait"),
    ({"thing": BadPattern}, "not a regular expression"),
]


@pytest.fixture
def connected(monkeypatch):
    monkeypatch.setattr("station.instruments.scpi_link.OFFER_S", 0.001)  # a later answer still counts
    with ExitStack() as stack:

        def to(model, role="generator_1", **settings):
            server = stack.enter_context(closing(Server(Script(model, ANSWERS))))
            return stack.enter_context(closing(connect(role, server.settings(**settings))))

        yield to


def listed(capsys):
    drivers()
    return {line.split()[0]: line for line in capsys.readouterr().out.splitlines()}


def test_a_driver_is_listed_found_by_its_model_and_can_be_named(install, connected, capsys):
    install("drivers", "acme-a1", Acme)
    assert listed(capsys)["acme-a1"].split()[1:4] == ["generator", "acme", "1.0"]
    assert connected("A100").name == "acme-a1"
    assert isinstance(connected("B2", driver="acme-a1"), Acme)
    with pytest.raises(InstrumentFault, match="another kind of instrument"):
        connected("A100", "supply")


def test_a_driver_can_be_named_by_its_classs_name(install, connected):
    install("drivers", "entry", type("Named", (Acme,), {"name": "acme-named"}))
    assert isinstance(connected("B2", driver="acme-named"), Acme)


@pytest.mark.parametrize("kind", [Smb, shipped_driver("rs-smb")])
def test_a_shipped_driver_keeps_its_models_unless_the_plugin_is_named(install, connected, kind):
    install("drivers", "acme-smb", kind)
    assert (connected("SMB100A").name, connected("SMB100A").plugin) == ("rs-smb", None)
    named = connected("SMB100A", driver="acme-smb")
    assert (type(named), named.name, named.plugin) == (kind, "acme-smb", "acme 1.0")


def test_a_plugin_cannot_take_a_shipped_name(install, connected, capsys):
    install("drivers", "rs-smb", Acme)
    assert "a shipped driver has this name" in listed(capsys)["rs-smb"]
    assert type(connected("SMB100A", driver="rs-smb")) is shipped_driver("rs-smb")


def test_two_plugins_cannot_share_a_name(install, connected):
    install("drivers", "a1", Acme)
    install("drivers", "a1", Rival, package="rival")
    with pytest.raises(InstrumentFault, match=r"a1 \(acme 1.0\) cannot be used: rival 1.0 offers this name"):
        connected("A1", driver="a1")


def test_of_two_plugins_that_know_a_model_one_must_be_named(install, connected):
    install("drivers", "acme-a1", Acme)
    install("drivers", "rival-a1", Rival, package="rival")
    with pytest.raises(InstrumentFault, match=r"acme-a1 \(acme 1.0\), rival-a1 \(rival 1.0\). Name one"):
        connected("A1")
    assert isinstance(connected("A1", driver="rival-a1"), Rival)


@pytest.mark.parametrize(("entry", "reason"), BROKEN)
def test_a_broken_plugin_is_named_and_hides_no_other(install, connected, capsys, entry, reason):
    install("drivers", "a-broken", package="broken", **entry)
    install("drivers", "acme-a1", Acme)
    lines = listed(capsys)
    assert list(lines) == [*(driver.name for driver in DRIVERS), "a-broken", "acme-a1"]
    assert "NOT LOADED" in lines["a-broken"] and "broken 1.0" in lines["a-broken"]
    assert reason in lines["a-broken"]
    assert connected("A1").name == "acme-a1"
    for settings in ({"driver": "a-broken"}, {}):
        with pytest.raises(InstrumentFault, match=r"a-broken \(broken 1.0\)"):
            connected("B2", **settings)


def test_a_damaged_list_of_entries_hides_no_other_package(install, capsys):
    (install("drivers", "x", Acme, package="damaged") / "entry_points.txt").write_text("[station.drivers]\nx")
    install("drivers", "acme-a1", Acme)
    assert "acme-a1" in listed(capsys)


def test_a_bench_of_shipped_drivers_imports_no_plugin(install, connected, tmp_path):
    install("drivers", "eager", source=f"open({str(tmp_path / 'imported')!r}, 'w').close()")
    connected("SMB100A")
    connected("B2", driver="rs-smb")
    assert not (tmp_path / "imported").exists()


def test_the_simulation_plays_the_family_from_which_a_driver_descends(install, tmp_path):
    install("drivers", "acme-smb", Smb)
    install("drivers", "other", Acme, package="other")
    named = {"generator_1": {"driver": "acme-smb"}, "generator_2": {"driver": "other"}}
    change(new_folder(tmp_path) / "station.toml", instruments=named)
    assert imitated_families(tmp_path) == {"generator_1": "rs-smb", "generator_2": "keysight-mxg"}


@pytest.mark.parametrize(("method", "fail"), [("wait", sys.exit), ("start", lambda: 1 / 0)])
def test_a_driver_that_raises_with_rf_on_is_named_and_leaves_the_bench_safe(install, floor, method, fail):
    def flaky(self, *arguments):
        getattr(Acme, method)(self, *arguments)
        if floor.powered() and self.known[":OUTP"] == "ON":
            fail()

    install("drivers", "flaky", type("Flaky", (Acme,), {method: flaky}))
    floor.configure(instruments={"generator_1": {"driver": "flaky"}})
    record = floor.start().run(unit(1))
    assert (record.verdict, record.plugins) == ("ERROR", {"flaky": "acme 1.0"})
    assert "The plug-in flaky (acme 1.0) raised" in str(record.reason)
    floor.until(floor.is_safe)


def test_the_check_misses_a_broken_driver_only_where_it_is_used(install, floor):
    install("drivers", "broken", source="raise SystemExit")

    def marks():
        return [each.mark for each in check_station(floor.folder) if "broken (acme 1.0)" in each.text]

    assert marks() == ["warning"]
    floor.configure(instruments={"generator_2": {"driver": "broken"}})
    assert marks() == ["warning", "MISS"]
