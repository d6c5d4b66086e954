"""One guarded SCPI link, a protocol for each role and a driver for each family."""
