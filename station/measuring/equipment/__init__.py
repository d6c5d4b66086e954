"""The instruments and switches: their connections, their routes, and what they can reach."""
