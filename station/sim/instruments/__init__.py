"""Simulated SCPI instruments, each speaking the dialect of a real family."""
