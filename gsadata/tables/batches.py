"""Finding batches that nobody declared."""

from gsadata.tables.sample import Sample
from gsadata.tables.structure import Grouping


def find_batches(sample: Sample) -> list[Grouping]:
    """The ways in which the rows come in batches, judged from the inputs alone; several if they cross."""
    return []
