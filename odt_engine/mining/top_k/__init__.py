"""The top-k method: the best triples of each level.

The driver ranks one level after another; the kernels in `counting` score the steps.
"""
