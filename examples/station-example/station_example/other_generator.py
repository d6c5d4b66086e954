"""The CW40, a made-up signal generator with commands of its own, which it takes one at a time."""

from station.plugins import Driver, GeneratorSheet, InstrumentFault, confirm, replies


class OtherGenerator(Driver):
    models = r"CW40"
    roles = ("generator_1", "generator_2")
    sheet = GeneratorSheet()
    joins = False

    def reset(self) -> None:
        self.channel.parting = "RFOUT 0"  # sent as the connection closes, also after a fault
        self.range_hz = (1e6, 4e9)
        self.link.ask("*CLS", "RFOUT 0")
        reference = "EXT" if self.settings.reference == "external" else "INT"
        self.link.ask("*RST", "RFOUT 0", "MOD 0", f"REF {reference}", "*OPC?", takes_s=10)
        self.ping()

    def ping(self) -> None:
        with self.channel:
            [locked] = self.link.ask("LOCK?")
            if not replies.flag(locked):
                raise InstrumentFault("it is not locked to its 10 MHz reference. Check the reference cable.")

    def load(self, tones) -> None:
        """It has no list of tones to prepare."""

    def start(self, frequency_hz: float, level_dbm: float) -> None:
        with self.channel:
            self.require_in_range(frequency_hz)
            # Off while it tunes, so that the unit never gets the old level at the new frequency.
            self.link.ask("RFOUT 0", f"FREQ:CW {frequency_hz / 1e6:.6f} MHZ", f"AMPL {level_dbm:.2f} DBM")
            frequency, level = self.link.ask("FREQ:CW?", "AMPL?")
            confirm("FREQ:CW", frequency, frequency_hz, tolerance=1)
            confirm("AMPL", level, level_dbm, tolerance=0.03)
            self._switch(on=True)

    def stop(self) -> None:
        with self.channel:
            self._switch(on=False)

    def wait(self) -> None:
        with self.channel:
            self.dwell()  # `start` and `stop` have waited for *OPC?, which leaves station.toml's dwell_s

    def _switch(self, on: bool) -> None:
        [state] = self.link.ask(f"RFOUT {on:d}", "*OPC?", "RFOUT?")
        confirm("RFOUT", state, "ON" if on else "OFF")
