"""From the analyzer's traces to a unit's levels, gain, noise and LO, with their uncertainties."""
