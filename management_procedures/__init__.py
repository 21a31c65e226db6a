"""`Data` in, `Advice` out: estimators, harvest rules and the procedures made of them.

This package is private. Its public names, such as `procedure` and `SRA`, are exported by `mse`.
"""
