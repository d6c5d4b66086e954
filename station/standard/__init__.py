"""Table 1, formulas, decisions and the record's types. Pure: no I/O."""
