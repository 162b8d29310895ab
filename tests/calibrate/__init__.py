"""Holds every method of both halves against gases whose answers are known: `make calibrate`."""
