"""Schedules with proven bounds: per-unit dynamic programs, decomposition and HiGHS."""
