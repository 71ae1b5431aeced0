"""The public functions that need more than one layer."""
