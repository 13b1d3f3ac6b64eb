"""Simulated signal generators, each at its maker's commands."""
