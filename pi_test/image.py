"""The blank card: Debian, made up as Raspberry Pi OS, with local stand-ins for apt's mirror and for PyPI."""

import shutil
import sys
import uuid
import zipfile
from pathlib import Path

from pi_test import debian, wheels
from pi_test.host import CHECKOUT, emptied, kept, run
from pi_test.kernel import GUEST, kernel

FROM_APT = ["python3-venv", "python3.11-venv", "python3-pip-whl", "python3-setuptools-whl", "libusb-1.0-0"]
# Those depend on these, which nothing here uses, and which would take the emulator minutes to set up.
LEFT_OUT = "ca-certificates, python3-distutils (= 3.11.99), python3.11-distutils"
LGPIO = "0.2.2.0"
ONLY_FOR_THE_OLD_RELEASE = "scikit-rf"
_GLIBCS = [f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 37)]
_DOWNLOAD = [
    sys.executable,
    "-m",
    "pip",
    "download",
    *_GLIBCS,
    "--python-version=3.11",
    "--only-binary=:all:",
]
FILES = {
    "boot/firmware/config.txt": "arm_64bit=1\n",
    "boot/firmware/cmdline.txt": "console=tty1 root=/dev/mmcblk0 rootwait\n",
    "etc/fstab": "LABEL=card / ext4 defaults,noatime 0 1\n",
    "etc/hostname": "pi\n",
    "etc/hosts": "127.0.0.1 localhost pi\n",
    "etc/resolv.conf": "",
    "etc/apt/sources.list": "deb [trusted=yes] file:/srv/debs ./\n",
    "etc/pip.conf": "[global]\nno-index = yes\nfind-links = /srv/wheels\n[install]\ncompile = no\n",
    # For the installer alone. As on Raspberry Pi OS, `station` would need a password but for its own rule.
    "etc/sudoers.d/pi": "pi ALL=(root) NOPASSWD: ALL\n",
    # The emulator is slow. These are the only times that are lengthened: the watchdog's is as shipped.
    "etc/systemd/system.conf.d/slow.conf": "[Manager]\nDefaultTimeoutStartSec=900\n",
    "etc/systemd/system/mmds-station.service.d/slow.conf": "[Service]\nTimeoutSec=900\n",
}
NOT_RUN = ["serial-getty@.service", "apt-daily.timer", "apt-daily-upgrade.timer", "dpkg-db-backup.timer"]
NOT_RUN += ["e2scrub_all.timer", "e2scrub_reap.service", "fstrim.timer", "getty-static.service"]


def debs() -> Path:
    return kept("debs", _gather_debs)


def bundle() -> Path:
    """Packed as the manual says."""
    script = CHECKOUT / "systemd/bundle.py"

    def pack(folder: Path) -> None:
        run(sys.executable, script, "--os", "bookworm", "--debs", debs(), folder / "mmds-station.tar")

    return kept("bundle", pack) / "mmds-station.tar"


def index() -> Path:
    return kept("wheels", _gather_wheels)


def blank_card() -> Path:
    return kept("blank", _lay_out) / "card.raw"


def _gather_wheels(folder: Path) -> None:
    scratch = emptied(folder / "packed")
    run("tar", "xf", bundle(), "--wildcards", "*.whl", "--transform=s|.*/||", cwd=scratch)
    run(*_DOWNLOAD, "--dest", scratch, "--constraint", CHECKOUT / "constraints.txt", ONLY_FOR_THE_OLD_RELEASE)
    wheels.repack(scratch.glob("*.whl"), folder)
    shutil.rmtree(scratch)


def _gather_debs(folder: Path) -> None:
    debian.download(folder, *FROM_APT)
    # Debian has no python3-lgpio, which is Raspberry Pi's own, so PyPI's build is packed under that name.
    scratch = emptied(folder / "lgpio")
    run(*_DOWNLOAD, "--dest", scratch, f"lgpio=={LGPIO}")
    with zipfile.ZipFile(next(scratch.glob("*.whl"))) as wheel:
        wheel.extractall(scratch / "deb/usr/lib/python3/dist-packages")
    _pack_deb(scratch / "deb", folder, f"Package: python3-lgpio\nVersion: {LGPIO}")
    _pack_deb(scratch / "empty", folder, f"Package: left-out\nVersion: 1\nProvides: {LEFT_OUT}")
    shutil.rmtree(scratch)
    (folder / "Packages").write_bytes(run("dpkg-scanpackages", ".", cwd=folder))


def _pack_deb(tree: Path, into: Path, fields: str) -> None:
    control = f"{fields}\nArchitecture: arm64\nMaintainer: none\nDescription: a stand-in\n"
    (emptied(tree / "DEBIAN") / "control").write_text(control)
    run("dpkg-deb", "--root-owner-group", "--build", tree, into)


def _lay_out(folder: Path) -> None:
    root = folder / "root"
    run("cp", "--archive", debian.root(), root)
    for name, text in {**FILES, "etc/machine-id": f"{uuid.uuid4().hex}\n"}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    shutil.copytree(kernel() / "tree/lib/modules", root / "usr/lib/modules")
    shutil.copytree(debs(), root / "srv/debs")
    shutil.copytree(index(), root / "srv/wheels")
    units = root / "etc/systemd/system"
    shutil.copy(GUEST / "way-in", root / "usr/local/sbin")
    shutil.copy(GUEST / "way-in.service", units)
    (units / "multi-user.target.wants/way-in.service").symlink_to("../way-in.service")
    for unit in NOT_RUN:
        (units / unit).symlink_to("/dev/null")
    whole = "lazy_itable_init=0,lazy_journal_init=0"
    run("mke2fs", "-t", "ext4", "-L", "card", "-E", whole, "-d", root, folder / "card.raw", "4G")
    shutil.rmtree(root)
