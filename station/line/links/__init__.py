"""The factory around the station: a handler, the MES and a label printer. Each is off until configured."""
