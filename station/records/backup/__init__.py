"""Backups and archives, and dropping the runs that are safe elsewhere."""
