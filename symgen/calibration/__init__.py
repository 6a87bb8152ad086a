"""Fits a mechanism's dimensions and encoder offsets to measured poses."""
