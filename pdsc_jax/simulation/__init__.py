"""The physical system, period by period. It uses none of the exact engine's formulas."""
