"""Typed configuration, and the tables that users bring."""
