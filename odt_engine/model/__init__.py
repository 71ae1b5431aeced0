"""The nouns that every other layer shares. Nothing here imports a sibling layer."""
