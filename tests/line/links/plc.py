"""A PLC that is worked step by step, on the real line."""

import socket

from station.proving.handler.ports import ModbusPort, Order, PinPort
from station.settings.handler import HandlerSettings

RESULT = {"end", "pass", "fail", "retest"}


def modbus_table(**more):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    return {"carrier": "modbus", "listen": "127.0.0.1", "port": port, "peers": ["127.0.0.2"], **more}


class Plc:
    def __init__(self, floor, table, nest="A"):
        floor.configure(handler=table)
        self.floor, self.nest, self.order = floor, nest, Order()
        self.settings = HandlerSettings(**table)
        self.on_pins = table["carrier"] == "pins"
        self.port = (
            PinPort(floor.hands, nest) if self.on_pins else ModbusPort(self.settings, "AB".index(nest))
        )

    def close(self):
        self.port.hang_up()

    def look(self):
        return self.port.exchange(self.order)

    def on(self):
        seen = self.look()
        return seen.on - {"heartbeat"} if seen else set()

    def until(self, signal):
        self.floor.until(lambda: signal in self.on())
        return self.look()

    def start(self, serial):
        """With none, the scanner stays silent."""
        if serial and self.settings.uses_scanner:
            self.floor.scan(serial, self.nest)
        self.order = Order(True, self.order.sequence + 1, (serial or "").encode())
        self.look()

    def begin(self, unit, when="ready"):
        self.until(when)
        self.floor.load(unit, self.nest)
        self.start(unit.serial)

    def result(self):
        seen = self.until("end")
        assert seen.is_mine
        return seen.on & RESULT - {"end"}, seen.bin

    def reason_is(self, reason):
        return self.on_pins or self.look().reason == reason

    def release(self):
        self.order = Order(False, self.order.sequence)
        self.floor.until(lambda: (seen := self.look()) and not seen.on & {*RESULT, "busy"} and not seen.bin)

    def test(self, unit, when="ready"):
        self.begin(unit, when)
        result = self.result()
        self.release()
        return result
