"""A LibreVNA behind its program, as that program's guide and source have it."""

import numpy as np

from station.sim.instruments.kinds import Number, choice, count
from station.sim.instruments.network import NetworkAnalyzer
from station.sim.instruments.scpi import Call, ScpiError

POINT_S = 1e-4  # for each port, at its widest filter
WIDEST_HZ = 50e3
PORTS = 2
COMMAND_ERROR = -113


class LibreVna(NetworkAnalyzer):
    family = "librevna"
    identity = "LibreVNA,LibreVNA-GUI,{},1.6.5"
    real_format = "%.6g"
    whole_format = "%d"
    between_replies = b"\n"
    top_hz = 6e9

    def define(self) -> None:
        self.lack(":SYSTem:ERRor[:NEXT]?", ":SYSTem:PRESet", "*OPT?", "*TST?", "*STB?", "*SRE", "*SRE?")
        frequency = Number(0, self.top_hz, snap=int, clips=True)
        self.setting(":VNA:FREQuency:START", "start_hz", frequency, 0, lambda: self.push("start_hz"))
        self.setting(
            ":VNA:FREQuency:STOP", "stop_hz", frequency, int(self.top_hz), lambda: self.push("stop_hz")
        )
        self.setting(":VNA:ACQuisition:POINTS", "points", count(2, 4501, clips=True), 501, self.restart)
        bandwidth = Number(10, WIDEST_HZ, snap=int, clips=True)
        self.setting(":VNA:ACQuisition:IFBW", "bandwidth_hz", bandwidth, 1000, self.restart)
        self.setting(":VNA:STIMulus:LVL", "level_dbm", Number(-40, 0, clips=True), 0.0, self.restart)
        self.command(":VNA:ACQuisition:RUN", lambda _: self._run())
        self.command(":VNA:ACQuisition:RUN?", lambda _: self._is_running())
        self.command(":VNA:ACQuisition:STOP", lambda _: self._stop())
        self.command(":VNA:ACQuisition:SINGLE", self._set_single)
        self.command(":VNA:ACQuisition:SINGLE?", lambda _: self.values["single"])
        self.command(":VNA:TRACe:DATA?", self._send_trace)
        self.command(":VNA:CALibration:RESET", lambda _: self.values.update(calibration="None"))
        self.command(":VNA:CALibration:ACTIVE?", lambda _: self.values["calibration"])
        self.command(":DEVice:CONNect?", lambda _: self.serial)
        for flag in ("UNLOcked", "ADCOVERload", "UNLEVel"):
            self.command(f":DEVice:STAtus:{flag}?", lambda _: False)
        self.command("*OPC?", lambda _: self.when_done(lambda: 1))

    def show(self, value: object) -> str:
        return str(value).upper() if isinstance(value, bool) else super().show(value)

    def complain(self, error: ScpiError) -> None:
        super().complain(ScpiError(COMMAND_ERROR))
        self.errors.clear()

    def preset(self) -> None:
        """Its user is taken to have a default calibration, which each preset loads."""
        self.values.update(output=False, single=False, calibration="SOLT_12")
        super().preset()

    def restart(self) -> None:
        """A change clears the traces only while it runs."""
        if self._is_running():
            self._run()

    def _is_running(self) -> bool:
        if self.values["output"] and self.values["single"] and self.now >= self.done_at:
            self._stop()
        return bool(self.values["output"])

    def _run(self) -> None:
        self.values["output"] = True
        self.clear()
        point_s = POINT_S + 1 / self.values["bandwidth_hz"] - 1 / WIDEST_HZ
        sweep_s = self.figure("LibreVNA sweep", 1.0) * PORTS * self.values["points"] * point_s
        self.done_at = self.sweep(sweep_s, ("S11", "S21"))

    def _stop(self) -> None:
        self.abort()
        self.values["output"] = False
        self.emit()

    def _set_single(self, call: Call) -> None:
        single = choice("TRUE", "ON", "1", "FALSE", "OFF", "0")(call) in ("TRUE", "ON", "1")
        starts = single and not (self.values["single"] and self._is_running())
        self.values["single"] = single
        if starts:
            self._run()

    def _send_trace(self, call: Call) -> str:
        self.collect()
        ratios = self.data.get(choice("S11", "S21")(call))
        if ratios is None:
            return "EMPTY"
        parts = self.readings(np.column_stack([ratios.real, ratios.imag])).tolist()
        return ",".join(
            f"[{hz:.0f},{self.show(pair)}]" for hz, pair in zip(self.frequencies_hz(), parts, strict=True)
        )
