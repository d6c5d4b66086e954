"""The SG6000, a made-up signal generator that takes the usual SCPI commands."""

from station.plugins import GeneratorSheet, ScpiGenerator


class ExampleGenerator(ScpiGenerator):
    models = r"SG6\d{3}"  # matches the start of the model in its answer to *IDN?
    preset = (":OUTP:MOD OFF",)  # sent after *RST, to leave a plain carrier
    sheet = GeneratorSheet(vswr=1.8)  # from its data sheet, for the uncertainties
