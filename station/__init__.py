"""A production test station for MMDS downconverters (GY/T 173-2001)."""
