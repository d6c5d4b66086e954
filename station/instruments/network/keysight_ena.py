"""Keysight (Agilent) ENA: E5061 to E5072. The E5080 speaks the PNA's dialect, and is not covered."""

from station.instruments.network.base import ScpiNetworkAnalyzer


class KeysightEna(ScpiNetworkAnalyzer):
    name = "keysight-ena"
    models = r"E50[67]\d[A-C]"
    data_format = (":FORM:DATA REAL32", ":FORM:BORD SWAP")
