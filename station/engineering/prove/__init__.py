"""The guided proof of a calibrated bench, against physics alone."""
