"""What keeps a sequence from being called new, though it is proved distinct from a catalogue's classes."""

from ..catalogue.catalogue import Catalogue
from ..core.arrays import Complex


def reason_not_new(x: Complex, catalogue: Catalogue) -> str | None:
    """Return why `classify` does not call a sequence new, or None if it does.

    A catalogue need not hold a length's published constructions. This test is numerical, so it may only withhold.
    """
    from .classify import classify  # most certificates never need it, and it loads networkx
    from .messages import class_title

    (verdict,) = classify(x, catalogue=catalogue).sequences
    if verdict.status == "new":
        return None
    if verdict.entry and (title := class_title(verdict.entry)):
        return f"`classify` knows it as {title}"
    return "`classify` cannot tell whether it is known"
