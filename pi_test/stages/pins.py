"""On the emulated Pi 3: the confined daemon with real lgpio, whose pins work the simulated bench."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from pi_test.bench import BRIEF, DATA, Bench, bench_at_work, calibrated_folder
from pi_test.header import Header
from pi_test.host import require, wait_for
from pi_test.machine import Machine, copy_card, powered
from pi_test.operator import NEST, Operator, numbered_unit, operator_at
from pi_test.relay import relay
from pi_test.stages.install import INSTALLED
from station.settings.setup import load_setup
from station.sim.wire import SOCKET_NAME, Wire

POWER, NOISE, PASS_LAMP, FAIL_LAMP = 13, 12, 23, 24
_REAL_PINS = r"""s/^factory = .*/factory = "lgpio"/; s/^socket = .*/chip_label = "pinctrl-bcm2835"/"""
# The bench sees a pin only when the header is polled, so the daemon waits for that as for a slow relay.
_SLOW_PARTS = "s/settle_s = [0-9.]*/settle_s = 0.5/"
_SCANNER = '\n[[scanners]]\nport = "/dev/ttyUSB0"\nnest = "A"\n'


def pins(folder: Path) -> Iterator[str]:
    with (
        bench_at_work(calibrated_folder(), folder) as bench,
        _wired(copy_card(INSTALLED, folder), bench) as (machine, header),
        operator_at(machine, bench) as operator,
    ):
        machine.await_boot()
        require(header.floating() == header.outputs.keys(), "the boot drove a pin of the fixture")
        require(not header.take_moved(), "a pin of the fixture moved in the boot")
        yield "Through the boot, no output of the fixture was driven"

        machine.sh(f"sed -i '{_REAL_PINS}' {DATA}/station.toml")
        machine.sh(f"sed -i '{_SLOW_PARTS}' {DATA}/fixture.toml")
        machine.sh(f"cat >> {DATA}/station.toml", _SCANNER.encode())
        yield _start(machine, header, operator)
        yield _thermometer(operator)
        yield _run(header, operator)
        yield _kill(machine, header, operator)
        yield _stop(machine, header, operator)
        require(not (damage := bench.hands.damage()), f"the bench was damaged: {damage}")


def _start(machine: Machine, header: Header, operator: Operator) -> str:
    # The card was set up for the simulated pins, so this boot has held the daemon back until now.
    machine.unmask()
    machine.sh("systemctl start mmds-station")
    operator.await_service()
    process = machine.sh(
        "cd /proc/$(systemctl show --value -p MainPID mmds-station); ls -l fd; cat status maps"
    )
    for sign in ("mmds-station mmds-station", "/dev/gpiochip", "_lgpio", "NoNewPrivs:\t1", "Seccomp:\t2"):
        require(sign in process, f"the daemon's process shows no {sign!r}")
    require(not header.floating(), "the daemon left an output floating")
    require(POWER not in header.take_moved(), "the unit's power pulsed at the start")
    return "The confined daemon claimed every output through lgpio, with no pulse of the unit's power"


def _thermometer(operator: Operator) -> str:
    pi = operator.await_service().pi
    require(pi and pi.temperature_c is not None, f"the daemon says of its Pi: {pi}")
    return "It knew the board for a Pi, and read its temperature"


def _run(header: Header, operator: Operator) -> str:
    operator.scan = lambda serial: operator.hands.scan(NEST, f"{serial}\r".encode())
    operator.choose(BRIEF)
    for number, lamp in ((1, PASS_LAMP), (2, FAIL_LAMP)):
        operator.test(*numbered_unit(number))
        require(header.take_moved() >= {POWER, NOISE}, "a run did not use the power and the noise source")
        lit = header.on() & {POWER, NOISE, PASS_LAMP, FAIL_LAMP}
        require(lit == {lamp}, f"after a verdict, the pins {lit} are on")
    operator.choose("screen")  # long enough to be stopped in
    return "With a USB scanner and the pins working the bench, a good unit passed and a bad one failed"


def _kill(machine: Machine, header: Header, operator: Operator) -> str:
    operator.start(numbered_unit(3)[0])
    operator.await_power(on=True)
    machine.sh("systemctl kill --kill-whom=main --signal=KILL mmds-station")
    killed_at = time.monotonic()
    require(POWER in header.on(), "the power was off at once, so this says nothing of `station safe`")
    operator.await_power(on=False)
    off_s = time.monotonic() - killed_at
    state = machine.sh("systemctl show --value -p SubState mmds-station")
    require(state in ("stop-post", "auto-restart"), f"the power stayed on until the service was in {state}")
    wait_for("every output to be off", lambda: not header.on(), every_s=0.2)
    header.take_moved()
    operator.await_service()
    require(POWER not in header.take_moved(), "the unit's power pulsed at the restart")
    return (
        f"After kill -9 in a run, `station safe` cut the power ({off_s:.0f} s here), and the daemon came back"
    )


def _stop(machine: Machine, header: Header, operator: Operator) -> str:
    operator.start(numbered_unit(4)[0])
    operator.await_power(on=True)
    machine.sh("systemctl stop mmds-station")
    require(
        machine.sh("systemctl show --value -p Result mmds-station") == "success", "the stop was not clean"
    )
    require(not (on := header.on()), f"after the stop, the pins {on} are on")
    require(not (floating := header.floating()), f"after the stop, the pins {floating} float")
    header.take_moved()
    machine.sh("runuser -u pi -- station safe")
    require(not (moved := header.take_moved()), f"claiming the pins moved {moved}")
    return "A stop in a run left every output driven off, and claiming them again made no edge"


@contextmanager
def _wired(card: Path, bench: Bench) -> Iterator[tuple[Machine, Header]]:
    def catch_up() -> None:
        header.catch_up()

    def keep_up() -> None:
        while not ended.wait(0.1):
            catch_up()

    ended, address = threading.Event(), card.with_name("qtest")
    devices = ["-S", "-qtest", f"unix:{address},server=on,wait=off", "-qtest-log", "none"]
    devices += ["-chardev", f"serial,id=scanner,path={bench.folder}/scanner-A"]
    devices += ["-device", "usb-serial,chardev=scanner"]
    held_back = "systemd.mask=mmds-station.service systemd.mask=mmds-screen.service"
    with ExitStack() as stack:
        # An instrument must not hear a message before the relays have moved that the daemon moved before it.
        reaches = {
            theirs: f"TCP:127.0.0.1:{stack.enter_context(relay(ours, catch_up))}"
            for theirs, ours in bench.instruments.items()
        }
        machine = stack.enter_context(powered(card, "raspi3b", reaches, devices, held_back))
        qtest = stack.enter_context(socket.socket(socket.AF_UNIX))
        wait_for("QEMU's start", lambda: qtest.connect_ex(str(address)) == 0, within_s=120)
        wire = stack.enter_context(closing(Wire(bench.folder / SOCKET_NAME)))
        header = Header(qtest, wire, load_setup(bench.folder).fixture)
        watcher = threading.Thread(target=keep_up)
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(ended.set)
        machine.monitor("cont")
        yield machine, header
