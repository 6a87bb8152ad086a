"""Straight-line programs: the operation graph and the passes over it. It knows no mechanics."""
