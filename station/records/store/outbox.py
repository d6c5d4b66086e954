"""How much of the store the line's database has. The tables are the queue: all past a mark is unsent."""

import json
import sqlite3

TABLES = ("documents", "audit_entries", "runs")
FORWARDED_KEY = "store.forwarded"
TOKENS_KEY = "store.tokens"  # by which the roll knows this store


class Outbox:
    """The marks move in memory and are saved along with the next run, so forwarding never holds the
    store's writer. A mark that a crash loses only has its rows offered to the server again.
    """

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.resume(connection)

    def resume(self, connection: sqlite3.Connection) -> None:
        saved = connection.execute("SELECT value FROM state WHERE key = ?", (FORWARDED_KEY,)).fetchone()
        newest = connection.execute("SELECT seq FROM sqlite_sequence WHERE name = 'runs'").fetchone()
        self.marks: dict[str, int] = json.loads(saved[0]) if saved else dict.fromkeys(TABLES, 0)
        self.newest_run: int = newest[0] if newest else 0

    @property
    def backlog(self) -> int:
        return max(0, self.newest_run - self.marks["runs"])

    def send_again(self, first_run: int) -> None:
        """The server lacks that run, and so may lack any document or entry too."""
        if first_run <= self.marks["runs"]:
            self.marks.update(dict.fromkeys(TABLES, 0), runs=first_run - 1)

    def save(self, connection: sqlite3.Connection) -> None:
        connection.execute(
            "INSERT INTO state VALUES (?, ?) "
            "ON CONFLICT DO UPDATE SET value = excluded.value WHERE value != excluded.value",
            (FORWARDED_KEY, json.dumps(self.marks)),
        )
