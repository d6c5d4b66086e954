"""The signal that a scene puts on any port."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

from station.sim.cabling import TEST_CABLE
from station.sim.downconverter import Downconverter
from station.sim.hidden_errors import Hidden
from station.sim.impurities import generator_output
from station.sim.model import Model
from station.sim.network import Gain, Network
from station.sim.room import Room
from station.sim.scene import Scene, Seat
from station.sim.signals import Band, Signal, Tone, ambient, ratio

_FAINTEST_MW = ratio(-190)
_SOURCE_DB_PER_K = -0.01
_MOST_ECHO_GAIN = 4.0  # a bare connector facing an instrument gives under 2


class Propagation:
    def __init__(self, network: Network, room: Room, hidden: Hidden, model: Model) -> None:
        self._network, self._room, self._model = network, room, model
        self._enr_shape = hidden.smooth("ENR", 0.4)
        self.signal, self._output = lru_cache(64)(self._signal), lru_cache(16)(self._unit_output)
        self.ceiling_mw = lru_cache(4)(self._ceiling_mw)

    def enr_db(self, hz: float) -> float:
        return float(15.0 + self._enr_shape(hz / 8))

    def _ceiling_mw(self, scene: Scene) -> float:
        """No port has more, since only echoes give a path any gain."""
        return _MOST_ECHO_GAIN * sum(
            tone.mw for _, signal, _ in self._sources(scene) for tone in signal.tones
        )

    def _signal(self, scene: Scene, sink: str) -> Signal:
        layout = scene.layout
        if sink == "power_meter":
            sink = next((f"{seat.name}.input" for seat in layout.seats if seat.occupant == "sensor"), sink)
        seat = next((seat for seat in layout.seats if sink == f"{seat.name}.input"), None)
        if seat is None:
            return self._sum(scene, sink, self._sources(scene))
        if scene.units:  # what one nest sends back to an input is behind open contacts, and far out of band
            return self.signal(scene._replace(units=()), sink)
        if seat.on_test_cable:
            tones = dict(scene.sources).get("network_analyzer", ())
            signal = Signal(
                tuple(tone.scaled(ratio(-TEST_CABLE.loss_db(tone.frequency_hz))) for tone in tones), ambient
            )
        elif seat.mating.on_noise_source:
            gain, on, room_k = self._network.direct_gain(layout, seat), layout.noise_source_on, scene.room_k
            signal = Signal((), lambda hz: room_k + on * (self._hot_k(scene, hz) - room_k) * gain(hz))
        else:
            signal = self._sum(scene, sink, self._instruments(scene))
        return replace(signal, bands=self._room.at_input(scene.room).bands)

    def _sum(self, scene: Scene, sink: str, sources: Iterator[tuple[str, Signal, float]]) -> Signal:
        tones: list[Tone] = []
        bands: list[Band] = []
        noises: list[tuple[Callable[[float], float], Gain]] = []
        for source, signal, cable_db in sources:
            if not (found := self._network.path(scene.layout, source, sink)):
                continue
            gain = self._network.gain(scene.layout, source, sink, cable_db)
            for tone in signal.tones:
                if (passed := tone.scaled(gain(tone.frequency_hz))).mw > _FAINTEST_MW:
                    tones.append(passed)
            if signal.noise_k is not ambient and found[0].open_contacts < 2:
                noises.append((signal.noise_k, gain))
            if not found[0].open_contacts:  # else far under the thermal noise
                bands += [band.scaled(gain(band.middle_hz)) for band in signal.bands]
        room_k = scene.room_k

        def noise_k(hz: float) -> float:
            """What a lossy path takes from a source's noise, it makes up with its own."""
            return room_k + sum((source_k(hz) - room_k) * gain(hz) for source_k, gain in noises)

        return Signal(tuple(tones), noise_k, tuple(bands))

    def _instruments(self, scene: Scene) -> Iterator[tuple[str, Signal, float]]:
        elsewhere = any(seat.on_test_cable for seat in scene.layout.seats)
        sources = scene.sources
        if scene.warmer_k:
            drift = ratio(self._model.figure("sources' drift", _SOURCE_DB_PER_K) * scene.warmer_k)
            sources = tuple((role, tuple(tone.scaled(drift) for tone in tones)) for role, tones in sources)
        carriers = {role: tones[0] for role, tones in sources if tones and role.startswith("generator")}
        for role, tones in sources:
            if role in carriers and self._model.has("impure"):
                others = [carrier for other, carrier in carriers.items() if other != role]
                yield role, generator_output(self._model, tones, others, scene.room_k), 0.0
            elif tones and not (elsewhere and role == "network_analyzer"):
                yield role, Signal(tones, ambient), 0.0
        if scene.layout.noise_source_on:
            yield "noise_source", Signal((), partial(self._hot_k, scene)), 0.0

    def _hot_k(self, scene: Scene, hz: float) -> float:
        """The source's own attenuator is as warm as the room, whether it is on or off."""
        return 290 * (1 + ratio(self.enr_db(hz) + scene.noise_source_db)) + scene.warmer_k

    def _sources(self, scene: Scene) -> Iterator[tuple[str, Signal, float]]:
        yield from self._instruments(scene)
        for index, (seat, running) in enumerate(zip(scene.layout.seats, scene.units, strict=True)):
            inlet, outlet = f"{seat.name}.input", f"{seat.name}.output"
            if seat.occupant == "through":
                yield outlet, self.signal(scene, inlet), seat.output_cable_db + self._network.through_db
            elif isinstance(seat.occupant, Downconverter) and running:
                if not seat.on_test_cable:
                    yield inlet, Signal(seat.occupant.leakage("input", running.lo_hz), ambient), 0.0
                if running.converting:
                    yield outlet, self._output(scene, index), seat.output_cable_db
            if scene.room != "silent":
                yield inlet, self._room.at_input(scene.room), 0.0
                plan = seat.occupant.plan if isinstance(seat.occupant, Downconverter) else None
                yield outlet, self._room.at_output(scene.room, plan), seat.output_cable_db
                if seat.occupant == "through":
                    yield inlet, self._room.at_output(scene.room), self._network.through_db

    def _unit_output(self, scene: Scene, index: int) -> Signal:
        seat, running = scene.layout.seats[index], scene.units[index]
        assert isinstance(seat.occupant, Downconverter)
        assert running
        signal = self._with_source_noise(scene, seat, seat.occupant)
        return seat.occupant.output(signal, running.lo_hz, running.cold_db, running.wander_hz)

    def _with_source_noise(self, scene: Scene, seat: Seat, unit: Downconverter) -> Signal:
        """The signal at a unit's input, its noise allowing for the source's match."""
        signal = self.signal(scene, f"{seat.name}.input")
        if (source := self._network.source_reflection(scene.layout, seat)) is None:
            return signal

        def noise_k(hz: float) -> float:
            """The unit adds its matched noise to this. The excess has met the echoes already."""
            reflection = source(hz)
            taken = (1 - abs(reflection) ** 2) / abs(1 - reflection * unit.input_reflection(hz)) ** 2
            own_k = taken * (scene.room_k + unit.noise_k(hz, reflection)) - unit.noise_k(hz)
            return float(signal.noise_k(hz) - scene.room_k + own_k)

        return replace(signal, noise_k=noise_k)
