class Clock:
    """Stands in for the `time` module, so that a busy machine changes nothing."""

    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    def pause(self, seconds):
        self.now += max(seconds, 0)
