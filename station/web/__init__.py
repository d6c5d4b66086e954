"""The read-only view for the office: pages for a browser, and figures for Prometheus."""
