import logging
from types import SimpleNamespace

from station.daemon import logs


def test_a_repeating_fault_is_logged_at_a_bounded_rate_and_the_rest_is_counted(monkeypatch):
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(logs, "time", clock)
    limit = logs.RateLimit()

    def logged(count):
        lines = (logging.makeLogRecord({"msg": "%s", "args": ("100 %",)}) for _ in range(count))
        return [line.getMessage() for line in lines if limit.filter(line)]

    assert len(logged(1000)) == 100
    clock.now += 1
    assert logged(1000) == ["100 % (900 lines were left out)", *["100 %"] * 4]
