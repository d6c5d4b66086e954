"""Simulated instruments joined by perfect cables, so that every right reading can be worked by hand."""

import asyncio
import socket
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from station.instruments.drivers import connect
from station.settings.station import InstrumentSettings
from station.sim.hidden import Hidden
from station.sim.instruments.rack import Rack
from station.sim.model import REFERENCE
from station.sim.signals import AMBIENT_K, Signal

HOT_K = 290 * (1 + 10**1.5)  # an ENR of 15 dB


class Flawless(Hidden):
    def smooth(self, name, peak):
        return lambda hz: 0 * hz


class Cables:
    """Stands for the world. Every source, and whatever a test puts in `tones`, reaches every input."""

    def __init__(self, instant, flawless, model=REFERENCE, seed=1):
        self.model = model
        self.instant = instant
        self.hidden = Flawless(seed) if flawless else Hidden(seed)
        self.noise = np.random.default_rng(1)
        self.sources = {}
        self.tones = ()  # or a function of the time
        self.bands = ()
        self.nests, self.vswrs = {}, {}
        self.set_vswr = self.vswrs.__setitem__
        self.gain, self.added_k = 1.0, 0.0  # of a device behind the noise source
        self.load_ohms = 100.0
        self.supplies = {}
        self.damage = []
        self.busy = []
        self.watchers = []
        self.harm, self.watch = self.damage.append, self.watchers.append

    def emit(self, role, tones):
        self.sources[role] = tones
        self.changed()

    def changed(self):
        for watcher in self.watchers:
            watcher()

    def arriving(self, role, at=None, noise_source_on=None):
        noise_k = self.gain * ((HOT_K if noise_source_on else AMBIENT_K) + self.added_k)
        tones = self.tones(at or time.monotonic()) if callable(self.tones) else self.tones
        return Signal(sum(self.sources.values(), tuple(tones)), lambda hz: noise_k, tuple(self.bands))

    def network(self, parameter, frequencies_hz):
        return {"S11": 0.1, "S21": 0.5}[parameter] * np.exp(-2j * np.pi * frequencies_hz * 1e-9)

    def set_supply(self, channel, volts, limit_a):
        self.supplies[channel] = volts, limit_a

    def supply_draw(self, channel, at=None):
        volts, limit_a = self.supplies.get(channel, (0, 0))
        amps = min(volts / self.load_ohms, limit_a)
        return amps * self.load_ohms, amps, volts / self.load_ohms > limit_a

    def note_busy(self, start, end, kind):
        self.busy.append((start, end))


class Terminal:
    """A bare socket to an instrument."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=5)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.lines = self.socket.makefile("rb")

    def send(self, message):
        self.socket.sendall(f"{message}\n".encode())

    def ask(self, message):
        self.send(message)
        return self.lines.readline().decode().removesuffix("\n")

    def numbers(self, message):
        return np.array(self.ask(message).rstrip(",\0").split(","), float)

    def close(self):
        self.lines.close()
        self.socket.close()


@dataclass
class Bench:
    world: Cables
    rack: Rack
    settings: dict
    loop: asyncio.AbstractEventLoop
    stack: ExitStack

    def do(self, action, *arguments):
        """In the simulator's own thread."""

        async def call():
            result = action(*arguments)
            return await result if asyncio.iscoroutine(result) else result

        return asyncio.run_coroutine_threadsafe(call(), self.loop).result(5)

    def driver(self, role):
        driver = connect(role, self.settings[role])
        self.stack.callback(driver.close)
        return driver

    def terminal(self, role):
        terminal = Terminal(int(self.settings[role].address.split("::")[2]))
        self.stack.callback(terminal.close)
        return terminal


@contextmanager
def cabled(families, instant=True, flawless=True, model=REFERENCE, seed=1, **settings):
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    with ExitStack() as stack:
        stack.callback(loop.close)
        stack.callback(thread.join)
        stack.callback(loop.call_soon_threadsafe, loop.stop)
        instruments = {}
        for role in families:
            held = stack.enter_context(socket.socket())  # only bound, to keep others off the port
            held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            held.bind(("127.0.0.1", 0))
            address = f"TCPIP::127.0.0.1::{held.getsockname()[1]}::SOCKET"
            instruments[role] = InstrumentSettings(address=address, **settings)
        world = Cables(instant, flawless, model, seed)
        bench = Bench(world, Rack(world, instruments, families), instruments, loop, stack)
        bench.do(bench.rack.start)
        stack.callback(bench.do, bench.rack.stop)
        yield bench
