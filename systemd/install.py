"""Install or upgrade the station on Raspberry Pi OS: sudo python3 systemd/install.py

It needs only the standard library. It can be repeated, and keeps configuration and data.
Run from a bundle that bundle.py packed, it needs no network.
"""

import argparse
import hashlib
import json
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parent
USER = "mmds-station"
DATA = "/var/lib/mmds-station"
PROGRAM = "/opt/mmds-station"
BOOT = "/boot/firmware"
EXTRAS = "modbus,postgres,usb,web,wiring"
BUNDLE = "bundle"
CONTENTS = f"{BUNDLE}/contents.json"
OFFLINE = (CHECKOUT / BUNDLE).is_dir()

# lgpio comes from apt, since PyPI has no wheel of it for Python 3.13.
PACKAGES = ["python3-venv", "python3-lgpio", "libusb-1.0-0"]
# Bookworm's cage does not start without xwayland, nor does it depend on it.
KIOSK_PACKAGES = ["cage", "foot", "xwayland", "libpam-systemd", "fonts-dejavu-core", "fonts-noto-cjk"]

SCREENS = {"console": "mmds-screen.service", "kiosk": "mmds-kiosk.service"}
WEB = "mmds-web.service"  # installed, and left for the user to enable
UNITS = ["mmds-station.service", "mmds-backup.service", "mmds-backup.timer", WEB, *SCREENS.values()]
FILES = {
    **{unit: f"/etc/systemd/system/{unit}" for unit in UNITS},
    "udev.rules": "/etc/udev/rules.d/70-mmds-station.rules",
    "journald.conf": "/etc/systemd/journald.conf.d/99-mmds-station.conf",
    "watchdog.conf": "/etc/systemd/system.conf.d/30-mmds-station.conf",  # Pi OS's own 40-* wins
    "sysctl.conf": "/etc/sysctl.d/99-mmds-station.conf",
    "modules.conf": "/etc/modules-load.d/mmds-station.conf",
    "kiosk.pam": "/etc/pam.d/mmds-kiosk",
    "station.sh": "/usr/local/bin/station",
    "station.sudoers": "/etc/sudoers.d/mmds-station",
}
MODES = {"station.sh": 0o755, "station.sudoers": 0o440}
BEGIN, END = "# mmds-station: begin (written by its installer)", "# mmds-station: end"
TRIAL = """
import pathlib, sys
import station.daemon.service, station.settings.setup, station.standard.errors
from station.line.links.labels.template import PASS_LABEL, REPAIR_TICKET, Template
try:
    setup = station.settings.setup.load_setup(pathlib.Path(sys.argv[1]))
    if printer := setup.station.printer:
        Template(setup.folder, PASS_LABEL)
        if printer.repair_tickets:
            Template(setup.folder, REPAIR_TICKET)
except station.standard.errors.StationError as error:
    sys.exit(f"station: {error}".replace("`station convert", f"`{sys.argv[2]} convert"))
"""


@dataclass(frozen=True)
class Machine:
    """Every change goes through here, and is printed."""

    root: Path
    dry_run: bool

    @property
    def live(self) -> bool:
        return self.root == Path("/") and not self.dry_run

    def path(self, absolute: str) -> Path:
        return self.root / absolute.lstrip("/")

    def run(self, *command: str | Path) -> None:
        """Run a command that keeps to paths under the root."""
        print("run:", shlex.join(map(str, command)), flush=True)
        if not self.dry_run:
            subprocess.run(command, check=True)

    def administer(self, *command: str | Path) -> None:
        """Run a command that acts on the running system, unless the root is another."""
        if self.live or self.dry_run:
            self.run(*command)
        else:
            print("skip:", shlex.join(map(str, command)))

    def write(self, path: Path, text: str, mode: int = 0o644) -> None:
        """A power cut leaves the old file or the new one."""
        if path.exists() and read(path) == text:
            return
        print("write:", path)
        if self.dry_run:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{path.name}.new")
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
            file.write(text.encode(errors="surrogateescape"))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)

    def keep_from_others(self, folder: Path) -> None:
        """Every service runs as the folder's owner, whose rights stay, as do the group's."""
        for path in (folder, *folder.rglob("*")):
            with suppress(FileNotFoundError):  # the daemon may be at work
                if not path.is_symlink() and (mode := path.stat().st_mode) & 0o007:
                    print("close to other users:", path)
                    if not self.dry_run:
                        path.chmod(mode & ~0o007)


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="surrogateescape")


def obstacle(machine: Machine) -> str | None:
    for name in ("pyproject.toml", "constraints.txt"):
        if not (CHECKOUT / name).is_file():
            return f"{CHECKOUT / name} is missing. Run the installer from a whole checkout."
    for name in ("config.txt", "cmdline.txt"):
        if not (path := machine.path(f"{BOOT}/{name}")).is_file():
            return f"{path} is missing. This needs Raspberry Pi OS, Bookworm or Trixie."
    if machine.root == Path("/") and (platform.machine() != "aarch64" or sys.maxsize < 2**32):
        return "This needs the 64-bit Raspberry Pi OS."
    if machine.live and os.geteuid() != 0:
        return "Run this with sudo, or add --dry-run."
    return flaw_in_bundle() if OFFLINE else None


def flaw_in_bundle() -> str | None:
    """A memory stick that was pulled out too soon holds files of the right names."""
    damaged = "{} is missing or damaged. Copy the bundle and unpack it again."
    try:
        contents = json.loads(read(CHECKOUT / CONTENTS))
    except (OSError, ValueError):
        return damaged.format(CHECKOUT / CONTENTS)
    if (python := "{}.{}".format(*sys.version_info)) not in contents["pythons"]:
        return f"This bundle has no libraries for Python {python}. Pack it again, without --os."
    for name, digest in contents["sha256"].items():
        path = CHECKOUT / name
        if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
            return damaged.format(path)
    for folder in (BUNDLE, "station", "config", "fixtures"):
        for path in files_in(folder):
            if path.relative_to(CHECKOUT).as_posix() not in (CONTENTS, *contents["sha256"]):
                return f"{path} is not of this bundle. Remove {CHECKOUT}, and unpack the bundle again."
    return None


def files_in(folder: str) -> list[Path]:
    found = (CHECKOUT / folder).rglob("*")
    return sorted(path for path in found if path.is_file() and "__pycache__" not in path.parts)


def is_installed(package: str) -> bool:
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status}", package]
    return subprocess.run(query, capture_output=True, text=True, check=False).stdout == "installed"


def install_packages(machine: Machine, packages: list[str]) -> None:
    def lacking() -> list[str]:
        return [package for package in packages if not (machine.live and is_installed(package))]

    if not lacking():  # with nothing to fetch, a repeat needs no network
        return
    machine.administer("dpkg", "--configure", "--pending")  # apt refuses after a power cut in its work
    if not OFFLINE:
        machine.administer("apt-get", "update")
        machine.administer("apt-get", "install", "--yes", *packages)
        return
    if debs := files_in(f"{BUNDLE}/debs"):
        machine.administer("dpkg", "--install", "--refuse-downgrade", "--skip-same-version", *debs)
    if machine.live and (missing := lacking()):
        sys.exit(
            f"install: this system lacks {', '.join(missing)}, and so does the bundle. "
            "Pack it again with --debs, as docs/integrator/deployment.md says."
        )


def release_name(plugins: list[Path]) -> str:
    """The same sources and plug-ins under the same Python are the same release."""
    digest = hashlib.sha256(f"{sys.version_info[:2]}".encode())
    sources = [CHECKOUT / "pyproject.toml", CHECKOUT / "constraints.txt"]
    for folder in ("station", "config", "fixtures"):
        sources += files_in(folder)
    for path in filter(Path.is_file, sources):
        digest.update(bytes(path.relative_to(CHECKOUT)) + path.read_bytes())
    for wheel in plugins:
        digest.update(wheel.read_bytes())
    return digest.hexdigest()[:12]


def build_release(machine: Machine) -> Path:
    """Each release has its own environment, so a failed upgrade leaves the running one whole."""
    plugins = sorted(machine.path(f"{PROGRAM}/plugins").glob("*.whl"))
    release = machine.path(f"{PROGRAM}/releases/{release_name(plugins)}")
    if not (release / "complete").exists():
        machine.run(sys.executable, "-m", "venv", "--clear", "--system-site-packages", release)
        # Of the system's packages only lgpio is to be used, hence --ignore-installed.
        pip = (release / "bin/python", "-m", "pip", "install", "--ignore-installed", "--no-warn-conflicts")
        wheels = ("--only-binary=:all:", "--constraint", CHECKOUT / "constraints.txt")
        source = ("--no-index", "--find-links", CHECKOUT / BUNDLE / "wheels") if OFFLINE else ()
        machine.run(*pip, *wheels, *source, f"{CHECKOUT}[{EXTRAS}]", *plugins)
        machine.administer("sync")
        machine.write(release / "complete", "")
    return release


def prepare_data(machine: Machine, release: Path, fixture: str) -> None:
    data = machine.path(DATA)
    for group in ("gpio", "i2c"):
        machine.administer("groupadd", "--force", "--system", group)
    if not re.search(rf"^{USER}:", read(Path("/etc/passwd")), re.MULTILINE):
        account = ("--system", "--user-group", "--home-dir", DATA, "--shell", "/usr/sbin/nologin")
        machine.administer("useradd", *account, USER)
    machine.administer("usermod", "--append", "--groups", "gpio,i2c,dialout", USER)
    if not (data / "station.toml").exists():
        machine.run(release / "bin/station", "init", data, "--fixture", fixture)
        machine.administer("sync")  # a repeat would keep the empty files that a power cut leaves
    machine.administer("chown", "--recursive", "--no-dereference", f"{USER}:{USER}", data)
    machine.administer("chmod", "0750", data)
    machine.keep_from_others(data)  # station.toml, the MES's token and the backups may hold secrets


def try_out(machine: Machine, release: Path) -> None:
    """An upgrade must not stop a daemon that works for one that cannot start."""
    current = machine.path(f"{PROGRAM}/current")
    if machine.dry_run or not current.exists() or current.resolve() == release.resolve():
        return
    command = f"sudo -u {USER} {release}/bin/station"  # plain `station` is still the old release
    trial = (release / "bin/python", "-Pc", TRIAL, machine.path(DATA), command)
    if subprocess.run(trial, check=False).returncode:
        sys.exit(
            "install: the new release cannot start, for the reason above, so the old one stays in use. "
            "Mend that and run the installer again."
        )


def configure_boot(machine: Machine, release: Path) -> None:
    config, cmdline = (machine.path(f"{BOOT}/{name}") for name in ("config.txt", "cmdline.txt"))
    ask = (release / "bin/station", "boot-lines", "--data", machine.path(DATA))
    if machine.dry_run:
        print(f"write: {config}, with the lines of `{shlex.join(map(str, ask))}`")
    else:
        lines = subprocess.run(ask, stdout=subprocess.PIPE, text=True, check=True).stdout
        # The block goes last and under [all]: later lines win, and a filter above must not hide it.
        ours = rf"^{re.escape(BEGIN)}\n(?:\[all\]\n|gpio=.*\n|dtparam=i2c_arm=on\n)*(?:{re.escape(END)}\n?)?"
        others = re.sub(ours, "", read(config), flags=re.MULTILINE).rstrip("\n")
        machine.write(config, f"{others}\n\n{BEGIN}\n[all]\n{lines}{END}\n")
    if cmdline.exists():  # a dry run may be on any machine
        words = [word for word in read(cmdline).split() if not word.startswith("consoleblank=")]
        machine.write(cmdline, " ".join([*words, "consoleblank=0"]) + "\n")


def switch_to(machine: Machine, release: Path) -> None:
    """The release before it stays, since the daemon is still running from it."""
    current = machine.path(f"{PROGRAM}/current")
    previous = current.resolve()
    if previous == release.resolve():
        return
    print(f"link: {current} -> {release}")
    if machine.dry_run:
        return
    draft = current.with_name("next")
    draft.unlink(missing_ok=True)
    draft.symlink_to(release.relative_to(current.parent))
    draft.replace(current)
    for old in release.parent.iterdir():
        if old.name not in (release.name, previous.name):
            print("remove:", old)
            shutil.rmtree(old)


def install_files(machine: Machine) -> None:
    for name, target in FILES.items():
        machine.write(machine.path(target), read(HERE / name), MODES.get(name, 0o644))
    if not (terminal := machine.path("/etc/mmds-station/foot.ini")).exists():
        machine.write(terminal, read(HERE / "foot.ini"))


def enable_units(machine: Machine, screen: str) -> None:
    machine.administer("systemctl", "daemon-reload")
    machine.administer("systemctl", "disable", *(unit for unit in SCREENS.values() if unit != screen))
    machine.administer("systemctl", "enable", "mmds-station.service", "mmds-backup.timer", screen)
    # With neither a desktop nor a login prompt on tty1, a scanner can type into nothing else.
    machine.administer("systemctl", "set-default", "multi-user.target")
    machine.administer("systemctl", "mask", "getty@tty1.service", "autovt@tty1.service")
    machine.administer("sync")  # or a power cut in the next half minute would undo the install
    # Nothing new is started: the boot lines are not yet in force, and this may be running on tty1.
    machine.administer("systemctl", "try-restart", "mmds-station.service", *SCREENS.values(), WEB)


def install(machine: Machine, screen: str | None, fixture: str) -> None:
    if screen is None:
        kiosk = machine.path(f"/etc/systemd/system/multi-user.target.wants/{SCREENS['kiosk']}")
        screen = "kiosk" if kiosk.is_symlink() else "console"
    install_packages(machine, PACKAGES + (KIOSK_PACKAGES if screen == "kiosk" else []))
    release = build_release(machine)
    prepare_data(machine, release, fixture)
    try_out(machine, release)
    configure_boot(machine, release)
    switch_to(machine, release)
    install_files(machine)
    enable_units(machine, SCREENS[screen])


def main() -> None:
    parser = argparse.ArgumentParser(description="Install or upgrade the station on Raspberry Pi OS.")
    fixtures = sorted(path.stem for path in (CHECKOUT / "fixtures").glob("*.toml"))
    parser.add_argument("--fixture", choices=fixtures, default="one-nest-padded", help="for a first install")
    parser.add_argument("--screen", choices=SCREENS, help="kiosk can draw Chinese (default: as installed)")
    parser.add_argument("--dry-run", action="store_true", help="print each step and change nothing")
    parser.add_argument("--root", type=Path, default="/", help="rehearse in this folder, not on the system")
    options = parser.parse_args()
    machine = Machine(options.root.resolve(), options.dry_run)
    if problem := obstacle(machine):
        if not machine.dry_run:
            sys.exit(f"install: {problem}")
        print(f"install: a real run would stop here: {problem}", file=sys.stderr)
    os.umask(0o022)
    try:
        install(machine, options.screen, options.fixture)
    except (subprocess.CalledProcessError, OSError) as error:
        step = getattr(error, "cmd", None)
        reason = f"`{shlex.join(map(str, step))}` failed" if step else error
        sys.exit(f"install: {reason}. Mend that and run the installer again.")
    if machine.dry_run:
        print("This was a dry run: nothing was changed.")
    else:
        print(f"Installed. The configuration is in {machine.path(DATA)}. Reboot to finish.")


if __name__ == "__main__":
    main()
