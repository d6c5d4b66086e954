"""The station's own SQLite store: its tables, writing, reading, and knowing when it is damaged."""
