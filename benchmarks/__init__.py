"""Benchmarks. Each prints Markdown tables of figures from one run; docs/performance.md holds the current ones."""
