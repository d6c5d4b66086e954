"""The manufacturing execution system (MES): asked before each unit, and told each result."""
