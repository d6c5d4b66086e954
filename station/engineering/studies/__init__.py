"""The gauge study and the type test, which run their units through the daemon."""
