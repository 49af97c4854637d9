"""A share in words."""


def percent(part: float, whole: float) -> str:
    """Never 0% of something, nor 100% of less than all."""
    share = part / (whole or 1)
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.01 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"
