"""Dispatch with valve points, losses and prohibited zones, for fleets in which every unit runs."""
