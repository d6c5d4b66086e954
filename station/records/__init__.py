"""The store, its migrations, and forwarding."""
