"""Everything that a plug-in imports. These names stay as they are, wherever their code moves.

docs/contributing/extending.md shows their use, and `station.plugins.testing` holds the drivers' contract.
The station itself never imports this package.
"""

from station.instruments import replies
from station.instruments.analyzers.base import ScpiAnalyzer
from station.instruments.driver import Driver, confirm
from station.instruments.drivers import shipped_driver
from station.instruments.generators.base import ScpiGenerator
from station.instruments.meters.base import ScpiMeter
from station.instruments.network.base import ScpiNetworkAnalyzer
from station.instruments.roles import (
    AnalyzerSheet,
    GeneratorSheet,
    InstrumentFault,
    NetworkSweep,
    NoiseResult,
    NoiseSweep,
    Overload,
    SupplyReading,
    SupplySheet,
    Sweep,
    Trace,
)
from station.instruments.supplies.base import ChannelState, ScpiSupply
from station.measuring.bench import Bench, Tone
from station.measuring.equipment.range_check import Needs
from station.measuring.readings.lo import follow_lo
from station.measuring.readings.spectrum import Level
from station.methods.plugin_guard import OwnMethod
from station.settings.plan import BandStep, BaseStep, Receiver, SpanReceiver
from station.settings.product import Product
from station.standard.errors import StationFault
from station.standard.formulas import expanded
from station.standard.reading import Point, Reading
from station.standard.table1 import Limit, OwnQuantity

__all__ = [
    "AnalyzerSheet",
    "BandStep",
    "BaseStep",
    "Bench",
    "ChannelState",
    "Driver",
    "GeneratorSheet",
    "InstrumentFault",
    "Level",
    "Limit",
    "Needs",
    "NetworkSweep",
    "NoiseResult",
    "NoiseSweep",
    "Overload",
    "OwnMethod",
    "OwnQuantity",
    "Point",
    "Product",
    "Reading",
    "Receiver",
    "ScpiAnalyzer",
    "ScpiGenerator",
    "ScpiMeter",
    "ScpiNetworkAnalyzer",
    "ScpiSupply",
    "SpanReceiver",
    "StationFault",
    "SupplyReading",
    "SupplySheet",
    "Sweep",
    "Tone",
    "Trace",
    "confirm",
    "expanded",
    "follow_lo",
    "replies",
    "shipped_driver",
]
