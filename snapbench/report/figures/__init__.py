"""Scales, styles, layout, and one file for each kind of figure."""
