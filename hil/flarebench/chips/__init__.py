"""Chip models, written from the datasheets. They run on MicroPython and on CPython."""
