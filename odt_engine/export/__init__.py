"""Patterns and tables as CSV, Parquet and GeoJSON."""
