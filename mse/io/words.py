"""Small helpers for wording."""


def counted(number: int, noun: str) -> str:
    """Such as "1 scenario" or "2,000 simulations"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"
