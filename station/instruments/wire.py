"""What a channel asks of the connection under it."""

from typing import Protocol


class Wire(Protocol):
    """Every failure is an OSError."""

    def send(self, data: bytes, wait_s: float) -> int:
        """The count of bytes taken, which may be none."""

    def expect(self, within_s: float) -> None:
        """Announce that a reply is due."""

    def receive(self, wait_s: float) -> bytes:
        """Whatever has come, which may be nothing."""

    def close(self) -> None: ...
