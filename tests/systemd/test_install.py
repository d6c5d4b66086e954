"""The installer, on a scratch root. Only building the environment is replaced: it needs the network."""

import runpy
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from station.settings.shipped import SHIPPED
from station.settings.shipped_fixtures import fixture_text

pytestmark = pytest.mark.slow

CONFIG = "dtparam=audio=on\n\n[cm5]\ndtoverlay=dwc2,dr_mode=host\n"
CMDLINE = "console=tty1 consoleblank=600 root=PARTUUID=1234-02 rootwait\n"
PYTHON = f'#!/bin/sh\nPYTHONPATH="{SHIPPED}" exec "{sys.executable}"'
PROGRAMS = {"python": f'{PYTHON} "$@"\n', "station": f'{PYTHON} -m station "$@"\n'}
METADATA = """Name: library
Requires-Dist: everywhere
Requires-Dist: on-the-pi>=2; python_full_version == "3.11.2" and platform_machine == "aarch64"
Requires-Dist: on-windows; sys_platform == "win32"
Requires-Dist: optional; extra == "tests"
"""


class Card:
    def __init__(self, folder, monkeypatch, capfd):
        self.root, self.checkout = folder / "root", folder / "checkout"
        self.boot, self.data = self.root / "boot/firmware", self.root / "var/lib/mmds-station"
        self.current = self.root / "opt/mmds-station/current"
        self.builds, self.offline, self.downloads = 0, False, []
        self._monkeypatch, self._capfd, self._really_run = monkeypatch, capfd, subprocess.run
        self.boot.mkdir(parents=True)
        (self.boot / "config.txt").write_text(CONFIG)
        (self.boot / "cmdline.txt").write_text(CMDLINE)
        for name in ("systemd", "fixtures"):
            shutil.copytree(SHIPPED / name, self.checkout / name)
        for name in ("pyproject.toml", "constraints.txt"):
            (self.checkout / name).touch()
        monkeypatch.setattr(subprocess, "run", self._run)
        monkeypatch.setattr("os.umask", lambda mask: None)

    def _run(self, command, **options):
        if "venv" in command:
            self.builds += 1
            (command[-1] / "bin").mkdir(parents=True, exist_ok=True)
            for name, script in PROGRAMS.items():
                (command[-1] / "bin" / name).write_text(script)
                (command[-1] / "bin" / name).chmod(0o755)
        elif "download" in command:
            self.downloads.append(command)
            into = Path(command[command.index("--dest") + 1])
            into.mkdir(exist_ok=True)
            with zipfile.ZipFile(into / "library-1-py3-none-any.whl", "w") as wheel:
                wheel.writestr("library-1.dist-info/METADATA", METADATA)
        elif "pip" in command:
            if self.offline:
                raise subprocess.CalledProcessError(1, command)
        else:
            assert Path(command[0]).is_relative_to(self.root), f"{command} would act on this machine"
            return self._really_run(command, **options)
        return None

    def install(self, *options):
        self._monkeypatch.setattr(sys, "argv", ["install.py", "--root", str(self.root), *options])
        runpy.run_path(str(self.checkout / "systemd/install.py"), run_name="__main__")
        return self._capfd.readouterr().out

    def pack(self, *options):
        """The checkout is then the bundle, unpacked."""
        (self.checkout / "pyproject.toml").write_text('[build-system]\nrequires = ["hatchling"]')
        for name in ("config", "docs", "station"):
            (self.checkout / name).mkdir()
        (self.checkout / "README.md").touch()
        bundle = self.root.with_name("bundle.tar")
        self._monkeypatch.setattr(sys, "argv", ["bundle.py", str(bundle), *map(str, options)])
        self._monkeypatch.syspath_prepend(self.checkout / "systemd")
        try:
            runpy.run_path(str(self.checkout / "systemd/bundle.py"), run_name="__main__")
        finally:
            del sys.modules["install"]
        with tarfile.open(bundle) as packed:
            packed.extraction_filter = getattr(tarfile, "data_filter", None)
            packed.extractall(bundle.parent)
        self.checkout = bundle.with_name("mmds-station")

    def new_version(self, number):
        (self.checkout / "pyproject.toml").write_text(f"# {number}")

    def contents(self, folder=None):
        return {path: path.read_bytes() for path in (folder or self.root).rglob("*") if path.is_file()}


@pytest.fixture
def card(tmp_path, monkeypatch, capfd):
    return Card(tmp_path, monkeypatch, capfd)


def test_a_dry_run_prints_the_steps_and_changes_nothing(card):
    before = card.contents()
    steps = card.install("--dry-run", "--screen", "kiosk")
    assert (card.contents(), card.builds) == (before, 0)
    for expected in ("python3-lgpio", "fonts-noto-cjk", "constraints.txt", "mmds-backup.timer mmds-kiosk"):
        assert expected in steps


def test_a_first_install_lays_the_station_out_and_a_repeat_changes_nothing(card):
    assert "enable mmds-station.service mmds-backup.timer mmds-screen.service" in card.install()
    config = (card.boot / "config.txt").read_text()
    assert config.startswith(CONFIG)
    assert "\n[all]\ngpio=12,13,16,17,18,19,20,21,22,23,24,25,26,27=op,dl\ngpio=4,5=ip,pu\n" in config
    assert (
        card.boot / "cmdline.txt"
    ).read_text() == "console=tty1 root=PARTUUID=1234-02 rootwait consoleblank=0\n"
    assert (card.current / "bin/station").is_file()
    assert (card.root / "usr/local/bin/station").stat().st_mode & 0o100
    installed = card.contents()
    assert {
        path.read_bytes() for path in (SHIPPED / "systemd").iterdir() if path.suffix not in ("", ".py")
    } <= set(installed.values())

    assert "write:" not in card.install()
    assert (card.contents(), card.builds) == (installed, 1)


def test_a_first_install_that_names_no_fixture_takes_the_padded_one(card):
    card.install()
    assert (card.data / "fixture.toml").read_text(encoding="utf-8") == fixture_text("one-nest-padded")


def test_an_upgrade_closes_the_data_to_other_users_and_follows_no_link(card):
    card.install()
    names = ("station.toml", "mes.token", "backups/one/station.toml")
    (card.data / "backups/one").mkdir(parents=True)
    (card.data / "link").symlink_to(card.boot / "config.txt")
    for path in (*(card.data / name for name in names), card.boot / "config.txt"):
        path.touch()
        path.chmod(0o644)
    card.install()
    assert {(card.data / name).stat().st_mode & 0o777 for name in names} == {0o640}
    assert (card.boot / "config.txt").stat().st_mode & 0o777 == 0o644


def test_the_wrapper_asks_sudo_only_for_what_needs_no_password(card, tmp_path, monkeypatch):
    card.install()
    rules = card.root / "etc/sudoers.d/mmds-station"
    [rule] = [line for line in rules.read_text().splitlines() if not line.startswith("#")]
    assert rule == "%sudo ALL=(mmds-station) NOPASSWD: /usr/local/bin/station"
    assert rules.stat().st_mode & 0o777 == 0o440
    (tmp_path / "sudo").write_text('#!/bin/sh\nprintf "%s|" "$@"\n')
    (tmp_path / "sudo").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    asked = subprocess.run([card.root / "usr/local/bin/station", "report", "MD 1"], capture_output=True)
    assert asked.stdout == b"-u|mmds-station|/usr/local/bin/station|report|MD 1|"


def test_the_web_view_is_installed_and_left_off(card):
    steps = [step for step in card.install().splitlines() if "systemctl" in step and "mmds-web" in step]
    assert [step.split()[2] for step in steps] == ["try-restart"]
    assert (card.root / "etc/systemd/system/mmds-web.service").is_file()


def test_an_upgrade_keeps_data_screen_and_other_boot_lines_and_follows_the_fixture(card):
    card.install("--fixture", "two-nests")
    first = card.current.resolve()
    fixture = card.data / "fixture.toml"
    fixture.write_text(fixture.read_text().replace("pin = 9,", "pin = 9, active_high = false,"))
    (card.data / "results.sqlite").write_text("results")
    (card.root / "etc/mmds-station/foot.ini").write_text("font=mine")
    with (card.boot / "config.txt").open("a") as config:
        config.write("dtparam=i2c_arm=on\n")
    wants = card.root / "etc/systemd/system/multi-user.target.wants"
    wants.mkdir()
    (wants / "mmds-kiosk.service").symlink_to("/etc/systemd/system/mmds-kiosk.service")
    data = card.contents(card.data)

    card.new_version(2)
    assert "mmds-backup.timer mmds-kiosk.service" in card.install()
    assert card.current.resolve() != first and first.exists()
    assert card.contents(card.data) == data
    assert (card.root / "etc/mmds-station/foot.ini").read_text() == "font=mine"
    config = (card.boot / "config.txt").read_text()
    assert [config.count(line) for line in ("gpio=9=op,dh", "=op,dl", "i2c_arm=on")] == [1, 1, 1]

    card.new_version(3)
    card.install()
    assert not first.exists()


def test_a_fixture_with_expanders_gets_its_bus_turned_on_once(card):
    for _ in range(2):
        steps = card.install("--fixture", "two-nests-handler")
    assert (card.boot / "config.txt").read_text().count("dtparam=i2c_arm=on\n") == 1
    assert "\ni2c-dev\n" in (card.root / "etc/modules-load.d/mmds-station.conf").read_text()
    assert "--groups gpio,i2c,dialout" in steps


def test_an_upgrade_that_cannot_be_built_or_cannot_start_leaves_the_old_release_in_use(card):
    card.install()
    before = (card.current.resolve(), card.contents(card.boot))
    card.new_version(2)
    card.offline = True
    with pytest.raises(SystemExit, match=r"pip install.*failed"):
        card.install()
    card.offline = False
    (card.data / "plans/screen.toml").write_text("nonsense")
    with pytest.raises(SystemExit, match="cannot start"):
        card.install()
    assert (card.current.resolve(), card.contents(card.boot), card.builds) == (*before, 3)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("station.toml", "station-1", "一号测试台"), ("labels/pass.zpl", "^XZ", "^FD合格^FS^XZ")],
)
def test_an_upgrade_names_the_new_releases_command_that_converts_a_folder(card, capfd, name, old, new):
    card.install()
    first, path = card.current.resolve(), card.data / name
    with (card.data / "station.toml").open("a") as station:
        station.write('\n[printer]\naddress = "tcp://127.0.0.1:9100"\n')
    path.write_bytes(path.read_text().replace(old, new).encode("gbk", "replace"))
    card.new_version(2)
    with pytest.raises(SystemExit, match="cannot start"):
        card.install()
    told = capfd.readouterr().err.split("`")[1].split()
    assert told[:3] == ["sudo", "-u", "mmds-station"] and not Path(told[3]).is_relative_to(first)
    subprocess.run([Path(told[3]), *told[4:]], check=True)
    card.install()
    assert card.current.resolve() != first and new in path.read_text()


def test_another_system_is_refused_before_anything_is_changed(card):
    shutil.rmtree(card.boot)
    with pytest.raises(SystemExit, match="needs Raspberry Pi OS"):
        card.install()
    assert card.contents() == {}


def test_a_plugins_wheel_makes_a_new_release_and_goes_into_each_later_one(card):
    card.install()
    wheel = card.current.with_name("plugins") / "acme-1.0-py3-none-any.whl"
    wheel.parent.mkdir()
    wheel.write_text("a wheel")
    assert str(wheel) in card.install()
    card.new_version(2)
    assert str(wheel) in card.install()
    assert card.builds == 3


def test_a_bundle_installs_its_own_packages_and_wheels_and_fetches_nothing(card, tmp_path):
    (tmp_path / "python3-lgpio_0.2.2_arm64.deb").write_text("a package")
    card.pack("--debs", tmp_path)
    steps = card.install()
    assert f"{card.checkout}/bundle/debs/python3-lgpio_0.2.2_arm64.deb" in steps
    assert f"--no-index --find-links {card.checkout}/bundle/wheels" in steps
    assert "apt-get" not in steps
    assert (card.current / "bin/station").is_file()


def test_a_bundle_takes_what_a_library_needs_on_the_pi_and_not_on_this_computer(card, monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "AMD64")
    card.pack("--os", "bookworm")
    first, last = card.downloads
    assert "hatchling" in first
    assert set(last) - set(first) == {"on-the-pi>=2"}


@pytest.mark.parametrize(
    ("file", "complaint"),
    [
        ("bundle/wheels/library-1-py3-none-any.whl", "library-1.*damaged"),
        ("bundle/contents.json", "contents.json is missing or damaged"),
        ("station/left_by_an_older_bundle.py", "left_by.*is not of this bundle"),
    ],
)
def test_a_damaged_or_mixed_bundle_is_refused_before_anything_is_changed(card, file, complaint):
    card.pack()
    before = card.contents()
    (card.checkout / file).write_text("")
    with pytest.raises(SystemExit, match=complaint):
        card.install()
    assert card.contents() == before


def test_a_bundle_for_another_python_is_refused(card):
    card.pack("--os", "trixie" if sys.version_info[:2] == (3, 11) else "bookworm")
    with pytest.raises(SystemExit, match="no libraries for Python"):
        card.install()
