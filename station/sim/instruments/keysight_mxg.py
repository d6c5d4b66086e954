"""Keysight's MXG generators. With options, it has lists and fast switching."""

import numpy as np

from station.sim.instruments.generator_lists import ListGenerator, Point, Run
from station.sim.instruments.kinds import Number, choice, count, filled, flag, list_of
from station.sim.instruments.scpi import Call, ScpiError
from station.sim.instruments.timing import OPEN_ENDED

LIST = "[:SOURce#]:LIST"
MOST_POINTS = 3201
DWELL = Number(100e-6, 100, "s")


class KeysightMxg(ListGenerator):
    family = "keysight-mxg"
    identity = "Agilent Technologies, N5181B, {}, B.01.96"
    options = "503,1EQ"
    real_format = "%+.13E"
    lowest_dbm = preset_dbm = -144.0
    switching_s = 0.001

    def define(self) -> None:
        super().define()
        self.setting(":OUTPut:MODulation[:STATe]", "modulation", flag, True)
        self.setting("[:SOURce]:LFOutput:STATe", "audio_output", flag, False)
        self.setting("[:SOURce]:FREQuency:MODE", "mode", choice("CW", "FIXed"), "CW")
        self.command("[:SOURce]:ROSCillator:SOURce:AUTO", self._sense)
        self.command("[:SOURce]:ROSCillator:SOURce:AUTO?", lambda _: self.values.get("reference") != "INT")
        self.command("[:SOURce]:ROSCillator:SOURce?", lambda _: self.reference_in_use)
        self.command(":STATus:QUEStionable:POWer:CONDition?", lambda _: 2 * self.unlevelled)

    def _sense(self, call: Call) -> None:
        self.values["reference"] = "SENS" if flag(call) else "INT"  # a preset leaves it as it is
        self.settle()

    def define_options(self) -> None:
        self.options += ",UNZ"
        source = choice("IMMediate", "BUS", "EXTernal")
        for header, name, kind, preset in (
            ("[:SOURce]:FREQuency:MODE", "mode", choice("CW", "FIXed", "LIST"), "CW"),
            ("[:SOURce]:POWer:MODE", "level_mode", choice("FIXed", "LIST"), "FIX"),
            (f"{LIST}:TYPE", "list_type", choice("LIST", "STEP"), "STEP"),
            (f"{LIST}:MODE", "list_mode", choice("AUTO", "MANual"), "AUTO"),
            (f"{LIST}:DWELl:TYPE", "dwell_type", choice("LIST", "STEP"), "LIST"),
            (f"{LIST}:DIRection", "direction", choice("UP", "DOWN"), "UP"),
            (f"{LIST}:TRIGger:SOURce", "point_trigger", source, "IMM"),
            (":TRIGger[:SEQuence]:SOURce", "trigger", source, "IMM"),
            (":INITiate:CONTinuous[:ALL]", "continuous", flag, False),
            ("[:SOURce]:FREQuency:STARt", "start_hz", self.frequency, self.top_hz),
            ("[:SOURce]:FREQuency:STOP", "stop_hz", self.frequency, self.top_hz),
            ("[:SOURce]:POWer:STARt", "start_dbm", self.level, self.preset_dbm),
            ("[:SOURce]:POWer:STOP", "stop_dbm", self.level, self.preset_dbm),
            ("[:SOURce]:SWEep:POINts", "steps", count(2, 65_535), 101),
            ("[:SOURce]:SWEep:DWELl", "step_dwell_s", DWELL, 0.002),
        ):
            self.setting(header, name, kind, preset, self._reload)
        for node, name, column in (
            ("FREQuency", "hz", self.frequency),
            ("POWer", "dbm", self.level),
            ("DWELl", "dwell_s", DWELL),
        ):
            self.list_setting(f"{LIST}:{node}", f"list_{name}", list_of(column, MOST_POINTS), self._reload)
        self.setting(f"{LIST}:MANual", "manual", count(1, 65_535), 1, self._go_by_hand)
        for header in (f"{LIST}:CPOint?", "[:SOURce]:SWEep:CPOint?"):
            self.command(header, lambda _: self.run.index + 1 if self.run else 0)
        self.command(":INITiate[:IMMediate][:ALL]", self._initiate)
        self.command(":ABORt", lambda _: self._reload())
        self.command("*TRG", lambda _: self.trigger_by_command())
        self.command(":TRIGger[:SEQuence][:IMMediate]", self._trigger_at_once)

    @property
    def tuned(self) -> tuple[float, float]:
        """What is not in list mode keeps its fixed value."""
        values, (frequency_hz, level_dbm) = self.values, super().tuned
        return (
            frequency_hz if values["mode"] == "LIST" else values["frequency_hz"],
            level_dbm if values.get("level_mode") == "LIST" else values["level_dbm"],
        )

    def _planned(self) -> Run | None:
        values = self.values
        if "LIST" not in (values["mode"], values["level_mode"]):
            return None
        stepped = values["list_type"] == "STEP"
        columns = []
        for mode, unit in (("mode", "hz"), ("level_mode", "dbm")):
            if values[mode] != "LIST":
                columns.append([0.0])
            elif stepped:
                columns.append(
                    np.linspace(values[f"start_{unit}"], values[f"stop_{unit}"], values["steps"]).tolist()
                )
            else:
                columns.append(values[f"list_{unit}"])
        listed_s = () if stepped or values["dwell_type"] == "STEP" else values["list_dwell_s"]
        points = [Point(*row) for row in filled(*columns, listed_s or [values["step_dwell_s"]])]
        points = points if values["direction"] == "UP" else points[::-1]
        if values["list_mode"] == "MAN":
            return Run(points, "IMM", "HAND", repeats=False, index=min(values["manual"], len(points)) - 1)
        repeats = values["continuous"]
        return Run(points, values["trigger"], values["point_trigger"], repeats, holds_opc=not repeats)

    def _reload(self) -> None:
        """Lists of different lengths are an error only when they are started."""
        try:
            run = self._planned()
        except ScpiError:
            run = None
        if run or self.run:
            self.load(run)
        if run and run.repeats:
            self.launch(run)

    def _initiate(self, call: Call) -> None:
        run = self._planned()
        if run is None or run.stepped_by == "HAND":
            raise ScpiError(-221)
        if run.repeats or self.done_at == OPEN_ENDED:
            raise ScpiError(-213)
        self.launch(run)

    def _go_by_hand(self) -> None:
        if self.run and self.run.stepped_by == "HAND":
            self.jump(self.values["manual"] - 1)

    def _trigger_at_once(self, call: Call) -> None:
        self.trigger_by_command(self.run.awaits[0] if self.run and self.run.awaits else "BUS")
