"""Copper Mountain two-port analyzers, through the socket server of the S2VNA program."""

from station.instruments.network.base import ScpiNetworkAnalyzer


class CopperMountain(ScpiNetworkAnalyzer):
    name = "copper-mountain"
    models = r"(M|SC?|C)\d{4}|PLANAR"
    data_format = (":FORM:DATA ASC",)  # its socket carries no binary data
