"""Keystrokes gathered into entries: a wedge scanner's label, or a line that somebody typed."""

from dataclasses import dataclass

LONGEST_ENTRY = 512
_TERMINATORS = "\r\n\t\x03"
_BACKSPACES = "\x08\x7f"
_SCANNER_GAP_S = 0.04  # between characters on average; nobody types so fast
_SHORTEST_SCAN = 4
_END_OF_SCAN_S = 0.3
_ABANDONED_S = 15.0


@dataclass(frozen=True)
class Entry:
    text: str
    scanned: bool  # it came faster than anyone types

    @property
    def too_long(self) -> bool:
        return len(self.text) > LONGEST_ENTRY


class KeyBuffer:
    def __init__(self) -> None:
        self.text = ""
        self._first_at = self._last_at = 0.0

    @property
    def scanned(self) -> bool:
        length = len(self.text)
        return length >= _SHORTEST_SCAN and self._last_at - self._first_at < _SCANNER_GAP_S * (length - 1)

    def feed(self, character: str, at: float) -> Entry | None:
        if character in _TERMINATORS:
            return self.take() if self.text else None
        if character in _BACKSPACES:
            self.text = self.text[:-1]
        elif not self.text:
            # Noise between scans is dropped. Inside one it stays, so that a damaged label is refused.
            if character.isprintable() and character != "\ufffd":
                self.text, self._first_at = character, at
        elif len(self.text) <= LONGEST_ENTRY:
            self.text += character
        self._last_at = at
        return None

    def after_silence(self, now: float) -> Entry | None:
        """Ends a scan that has no terminator, and forgets typing that would spoil the next scan."""
        silence_s = now - self._last_at
        if self.scanned and silence_s > _END_OF_SCAN_S:
            return self.take()
        if silence_s > _ABANDONED_S:
            self.text = ""
        return None

    def take(self) -> Entry:
        entry = Entry(self.text, self.scanned)
        self.text = ""
        return entry
