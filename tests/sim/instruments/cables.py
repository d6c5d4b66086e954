"""The cabled rack, with drivers and bare terminals to its instruments."""

import socket
from contextlib import contextmanager

import numpy as np

from station.instruments.drivers import connect
from station.proving.contract.cables import CabledRack, Cables, cabled_rack
from station.sim.model import REFERENCE


class Terminal:
    """A bare socket to an instrument."""

    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=30)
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


class Bench(CabledRack):
    def driver(self, role):
        driver = connect(role, self.settings[role], clock=self.clock)
        self.stack.callback(driver.close)
        return driver

    def terminal(self, role):
        terminal = Terminal(int(self.settings[role].address.split("::")[2]))
        self.stack.callback(terminal.close)
        return terminal


@contextmanager
def cabled(families, instant=True, flawless=True, model=REFERENCE, seed=1, **settings):
    with cabled_rack(families, Cables(flawless, model, seed), instant, **settings) as rack:
        yield Bench(**vars(rack))
