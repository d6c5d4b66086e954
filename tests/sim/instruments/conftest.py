from tests.sim.instruments.desk import desk, x_series  # noqa: F401
