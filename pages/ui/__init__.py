"""What the pages share: controls, map layers, charts, state and caches."""
