"""The true world, and what can be seen of it.

This package is private. Its public names, such as `Data` and `Advice`, are exported by `mse`.
"""
