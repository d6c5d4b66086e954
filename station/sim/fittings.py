"""The parts that an engineer puts between a nest's cables and what it holds."""

import cmath
import math

from station.sim.hidden_errors import Hidden
from station.sim.matings import DIRECT, Mating
from station.sim.model import Model
from station.sim.network import STEP
from station.sim.twoports import TwoPort, amplitude, reflection_of

FITTINGS = ("input_pad", "output_pad", "through", "noise_source")

_PAD_WITHIN_DB = 0.2  # of what is printed on it
_PAD_VSWR = {"input_pad": 1.1, "output_pad": 1.2}


def fitted(part: str, db: float, mating: Mating, further: Mating, hidden: Hidden, model: Model) -> Mating:
    """A part brings a `further` joint with it. The output's pad passes DC."""
    if part == "noise_source":
        return mating._replace(on_noise_source=True)
    if part == "through":  # with its F end on the output cable. That of the plain reference bench has no loss
        return mating._replace(on_output=(STEP.turned() if model.sections else DIRECT).then(further.n))
    error, *turns = hidden.rng(part).uniform(-1, 1, 3).tolist()
    size = model.figure(f"{part} reflection", reflection_of(_PAD_VSWR[part])) * model.has("mismatch")
    near, far = (cmath.rect(size, math.pi * turn) for turn in turns)
    pad = TwoPort(near, amplitude(db + _PAD_WITHIN_DB * error), far)
    if part == "input_pad":
        return mating._replace(on_input=pad.then(further.n))
    return mating._replace(on_output=pad.then(further.f))
