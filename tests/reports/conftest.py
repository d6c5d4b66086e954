from tests.records.conftest import store  # noqa: F401
