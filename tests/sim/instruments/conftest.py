from tests.sim.instruments.consoles import console, x_series  # noqa: F401
