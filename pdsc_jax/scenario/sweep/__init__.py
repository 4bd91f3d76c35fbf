"""Axes, grids and samples."""
