"""The dialects of the supplies."""

import re
from functools import partial

from station.sim.instruments.instrument import Reply
from station.sim.instruments.kinds import Number, flag
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.supplies import Output, Supply


class RigolDp800(Supply):
    family = "rigol-dp800"
    identity = "RIGOL TECHNOLOGIES,DP832A,{},00.01.16"
    options = "DP8-ACCURACY,DP8-ANALYZER,DP8-MONITOR,DP8-LAN,DP8-RS232,DP8-TRIGGER"
    real_format = "%.4f"
    whole_format = "%d"
    ratings = ((32, 3.2), (32, 3.2), (5.3, 3.2))
    channel_argument = re.compile("CH([0-9])")
    lowest_reading = 0.0
    quirks = ("crowded_commands",)
    _just_set = False

    def define(self) -> None:
        super().define()
        self.of_output(":OUTPut:OCP[:STATe]", "protected", lambda _: flag)
        for header in (":OUTPut:OCP:VALue", "[:SOURce#]:CURRent:PROTection[:LEVel]"):
            self.of_output(header, "trip_a", lambda _: Number(0.001, 3.3, "A"))
        for header, name in ((":OUTPut[:STATe]?", "on"), (":OUTPut:OCP[:STATe]?", "protected")):
            self.about_output(header, partial(self._in_words, name, "ON", "OFF"))
        self.about_output(":OUTPut:OCP:QUES|ALAR?", partial(self._in_words, "tripped", "YES", "NO"))
        self.about_output(":OUTPut:OCP:CLEAR", self.clear_trip)
        self.about_output(":OUTPut:MODE|CVCC?", lambda output: "CC" if self.draw(output)[2] else "CV")
        self.about_output(":MEASure:ALL[:DC]?", self._measure_all)

    def execute(self, header: str, arguments: tuple[str, ...]) -> Reply:
        follows, self._just_set = self._just_set, not header.endswith("?")
        if follows and self._just_set and "crowded_commands" in self.suffering:
            return "Command error"
        return super().execute(header, arguments)

    def trips(self, output: Output, amps: float, limiting: bool) -> bool:
        return amps > output.trip_a

    @staticmethod
    def _in_words(name: str, yes: str, no: str, output: Output) -> str:
        return yes if getattr(output, "live" if name == "on" else name) else no

    def _measure_all(self, output: Output) -> tuple[float, ...]:
        volts, amps = self.measure(output)
        return volts, amps, volts * amps


class KeysightE36300(Supply):
    """The two-channel model of this dialect, both of whose channels reach a unit's voltage."""

    family = "keysight-e36300"
    identity = "Keysight Technologies,E36233A,{},2.1.0-1.0.4-1.12"
    real_format = "%+.8E"
    ratings = ((30.9, 20.6), (30.9, 20.6))
    channel_argument = re.compile(r"\(@ *([0-9])\)")

    def define(self) -> None:
        super().define()
        self.about_output("[:SOURce]:CURRent:PROTection:TRIPped?", lambda output: output.tripped)
        self.about_output("[:SOURce]:CURRent:PROTection:CLEar", self.clear_trip)
        self.about_output(":OUTPut:PROTection:CLEar", self.clear_trip)
        self.command(":STATus:QUEStionable:INSTrument:ISUMmary#:CONDition?", self._regulation)

    def trips(self, output: Output, amps: float, limiting: bool) -> bool:
        return limiting

    def _regulation(self, call: Call) -> int:
        """0 when off, 1 in constant current, 2 in constant voltage."""
        if not 1 <= call.suffixes[0] <= len(self.outputs):
            raise ScpiError(-114)
        output = self.outputs[call.suffixes[0] - 1]
        return 0 if not output.live else 1 if self.draw(output)[2] else 2
