"""Production. `line.py` joins the packages here into the station at work."""
