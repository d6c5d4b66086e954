"""The long-running process: socket server, signals, watchdog."""
