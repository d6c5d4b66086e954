"""The socket's messages, and the client that speaks them."""
