"""The station run on the simulated bench: demo, benchmark and soak."""
