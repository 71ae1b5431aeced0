"""Profiles, inflow and outflow, comparison, and plain-language descriptions."""
