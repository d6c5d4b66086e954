"""The long runs that show whether the station can be left alone."""
