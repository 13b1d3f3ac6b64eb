"""Rigs: what drives a gateway's inputs and reads it back, for the scenarios in hil/scenarios."""
