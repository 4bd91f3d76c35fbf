"""Devices, precision, compiling and limits."""
