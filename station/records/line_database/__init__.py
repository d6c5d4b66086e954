"""The line's PostgreSQL database, to which several stations forward their runs."""
