"""A lot's certificate of conformity, and every reason to refuse one."""
