"""Numerical methods on plain arrays and functions. Nothing here knows of models."""
