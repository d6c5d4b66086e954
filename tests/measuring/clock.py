from concurrent.futures import Future

from station.clock import Clock


class ScriptedClock(Clock):
    """For one thread and no bench: a wait is over at once."""

    def __init__(self):
        self.time_s = 1000.0

    def now(self):
        return self.time_s

    def wait(self, ready, within_s):
        if not (result := ready(0)):
            self.time_s += max(within_s, 0)
        return result

    def begin(self, work, name):
        (outcome := Future()).set_result(work())
        return outcome
