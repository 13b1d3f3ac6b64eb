"""Chip drivers. Each is handed its bus, and gives a checked value or raises a Fault."""
