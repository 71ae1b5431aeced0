"""The exact method: every pattern.

The driver makes one layer of region pairs after another. The kernels in `steps` find a layer's pairs, and those in
`windows` give each its windows. `output` turns layers into triples.
"""
