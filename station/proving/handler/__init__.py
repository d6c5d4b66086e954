"""A simulated handler, which knows the station by its handshake alone."""
