"""Rainfall thresholds and the probability of failure."""
