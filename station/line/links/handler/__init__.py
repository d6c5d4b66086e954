"""A handler or PLC: one handshake for each nest, carried on pins or over Modbus TCP."""
