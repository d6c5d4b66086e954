"""One boot of the emulated computer. It reaches the ports that it is given on this one, and nothing else."""

import base64
import json
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from pi_test.host import Miss, require, run, wait_for
from pi_test.kernel import AT_BOOT, kernel

Board = Literal["virt", "raspi3b"]

HOST = "10.0.2.100"  # this computer, on QEMU's private network
SHELL_PORT, STATION_PORT, BENCH_PORT = 7000, 7001, 7002  # as in guest/way-in
# These save the emulator's time, and change nothing that a program can count on.
_QUICK = "quiet mitigations=off nokaslr norandmaps init_on_alloc=0 cryptomgr.notests"


class Machine:
    def __init__(self, folder: Path, qemu: subprocess.Popen[bytes], ports: Mapping[int, int]) -> None:
        self.folder, self.ports, self._qemu = folder, ports, qemu

    def await_boot(self) -> None:
        def is_open() -> bool:
            require(self._qemu.poll() is None, f"QEMU has ended: see {self.folder}/console.log")
            return b"way in is open" in (self.folder / "console.log").read_bytes()

        def answers() -> bool:
            with suppress(ConnectionError, Miss):
                return self.sh("echo here") == "here"
            return False

        wait_for("the boot", is_open)
        wait_for("the guest's shell", answers, within_s=120)

    def attempt(self, command: str, stdin: bytes = b"", within_s: float = 3600) -> tuple[int, str]:
        """Run a shell command as root. Gives its exit status, and all that it printed."""
        with socket.create_connection(("127.0.0.1", self.ports[SHELL_PORT]), timeout=within_s) as shell:
            shell.sendall(base64.b64encode(command.encode()) + b"\n" + stdin)
            shell.shutdown(socket.SHUT_WR)
            said, _, status = shell.makefile("rb").read().decode(errors="replace").rpartition("\n")
        with (self.folder / "commands.log").open("a") as log:
            log.write(f"{time.strftime('%H:%M:%S')} # {command}\n{said[-20000:]}[{status}]\n")
        require(status.isdigit(), f"`{command}` got no answer")
        return int(status), said.strip()

    def sh(self, command: str, stdin: bytes = b"") -> str:
        status, said = self.attempt(command, stdin)
        require(status == 0, f"`{command}` failed:\n{said[-2000:]}")
        return said

    def monitor(self, command: str, **arguments: object) -> Any:
        with socket.socket(socket.AF_UNIX) as qmp, qmp.makefile("rb") as lines:
            qmp.connect(str(self.folder / "qmp"))
            for request in ({"execute": "qmp_capabilities"}, {"execute": command, "arguments": arguments}):
                qmp.sendall(json.dumps(request).encode())
                reply = next(each for each in map(json.loads, lines) if {"return", "error"} & each.keys())
        require("return" in reply, f"QEMU refused {command}: {reply}")
        return reply["return"]

    def unmask(self) -> None:
        """Undo the boot's `systemd.mask=` words, which each reload would otherwise read again."""
        generators = "/run/systemd/system-generators"
        self.sh(f"mkdir -p {generators} && ln -s /dev/null {generators}/systemd-debug-generator")
        self.sh("systemctl daemon-reload")

    def cut_power(self) -> None:
        self._qemu.kill()
        self._qemu.wait()

    def shut_down(self, verb: str = "poweroff") -> None:
        """A reboot ends QEMU too, and the next boot is a new `Machine`."""
        self.sh(f"systemd-run --quiet --on-active=1 --timer-property=AccuracySec=1 systemctl {verb}")
        self._qemu.wait(900)


def copy_card(source: Path, folder: Path) -> Path:
    """The copy holds only what differs from its source."""
    kind = source.suffix.removeprefix(".")
    run("qemu-img", "create", "-f", "qcow2", "-b", source, "-F", kind, folder / "card.qcow2")
    return folder / "card.qcow2"


@contextmanager
def powered(
    card: Path,
    board: Board = "virt",
    reaches: Mapping[int, str] = {},
    devices: Sequence[str] = (),
    boot_words: str = "",
) -> Iterator[Machine]:
    """`reaches` gives a socat address for each port that the guest finds at HOST."""
    folder, ports = card.parent, _free_ports(SHELL_PORT, STATION_PORT)
    network = ["user,id=net,restrict=on,ipv6=off"]
    network += [f"hostfwd=tcp:127.0.0.1:{ours}-:{theirs}" for theirs, ours in ports.items()]
    network += [f"guestfwd=tcp:{HOST}:{port}-cmd:socat - {to}" for port, to in reaches.items()]
    drive = f"file={card},cache=unsafe"  # this computer's own power stays on
    if board == "virt":
        words = "card=/dev/vda nic=eth0 console=ttyAMA0"
        hardware = ["-cpu", "cortex-a53", "-m", "2G", "-drive", f"{drive},if=virtio"]
        hardware += ["-device", "virtio-net-pci,netdev=net,romfile=", "-device", "virtio-rng-pci"]
    else:
        words = "card=/dev/mmcblk0 nic=usb0 earlycon=pl011,0x3f201000 keep_bootcon"
        words += " pinctrl_bcm2835.persist_gpio_outputs=1"
        words += f" systemd.clock_usec={time.time_ns() // 1000}"  # the board has no clock
        hardware = [
            "-dtb",
            f"{kernel()}/raspi3b.dtb",
            "-drive",
            f"{drive},if=sd",
            "-device",
            "usb-net,netdev=net",
        ]
    words += f" modules={','.join(AT_BOOT[board])} net.ifnames=0 fsck.repair=yes {_QUICK} {boot_words}"
    command = ["qemu-system-aarch64", "-M", board, "-accel", "tcg", "-nodefaults", "-no-reboot"]
    # The guest's time goes by its instructions, so a busy host neither trips its timeouts nor leaves it
    # time for nothing but its clock's ticks. At more than 1 ns each, it can outrun the bench's relays.
    command += ["-icount", "shift=0"]
    command += ["-kernel", f"{kernel()}/Image", "-initrd", f"{kernel()}/initrd", "-append", words]
    command += ["-display", "none", "-serial", "stdio", "-qmp", f"unix:{folder}/qmp,server=on,wait=off"]
    command += ["-netdev", ",".join(network), *hardware, *devices]
    with (
        (folder / "console.log").open("wb") as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as qemu,
    ):
        try:
            yield (machine := Machine(folder, qemu, ports))
        except Exception:
            with suppress(OSError, Miss):
                machine.attempt("journalctl --boot --lines=150", within_s=60)  # into commands.log
            raise
        finally:
            qemu.kill()


@contextmanager
def booted(card: Path, **options: Any) -> Iterator[Machine]:
    with powered(card, **options) as machine:
        machine.await_boot()
        yield machine


def _free_ports(*theirs: int) -> dict[int, int]:
    with ExitStack() as held:
        return {
            port: held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for port in theirs
        }
