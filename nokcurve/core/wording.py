"""Phrases that messages share."""


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """Return a count with its noun, as in "1 day" and "1,200 days"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"
