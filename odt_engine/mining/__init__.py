"""Dataset + Query → Patterns: hot cells, then one module a method."""
