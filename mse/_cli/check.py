"""`mse check`."""


def check() -> None:
    """x"""
