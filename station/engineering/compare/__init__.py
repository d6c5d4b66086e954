"""One unit by two sides, point by point: a run against a laboratory, another plan or another station."""
