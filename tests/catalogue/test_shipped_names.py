"""The names and structures that the shipped catalogue stores."""

import pytest
from helpers.structures import SHIPPED, is_product, is_rebuilt, sequence

from cazac_algebra.certification.entries import with_names
from cazac_algebra.classification.matcher import decomposer_of


@pytest.mark.parametrize("n", [*range(2, 19), 21, 23])
def test_the_shipped_names_and_structures_are_what_the_program_computes(n):
    decomposer = decomposer_of(SHIPPED)
    for entry in SHIPPED.length(n).classes[:500]:
        again = with_names(entry, decomposer)
        assert again.names == entry.names and (again.structure or {}).keys() == (entry.structure or {}).keys()
        assert not entry.structure or is_rebuilt(entry, entry.sequence, 1e-9)


def test_the_published_classes_of_the_catalogue_have_their_names():
    products = ["14.0.f", "14.0.i", "18.0.c", "18.0.g", "21.0.c", "21.0.f", "22.0.d", "22.0.gi", "22.0.ly"]
    assert all(SHIPPED[label].names and is_product(sequence(label)) for label in products)
    names = {
        "Golomb": ["15.0.c"],
        "Björck conjugate": ["13.0.d", "17.0.d"],
        "Björck-Haagerup I": ["7.0.a", "13.0.g", "19.0.d"],
        "Björck-Haagerup II": ["7.0.c", "13.0.e", "19.0.c"],
        "Björck-Fröberg": ["6.0.b"],
    }
    assert all(name in SHIPPED[label].names for name, labels in names.items() for label in labels)
    assert SHIPPED["13.0.i"].names == SHIPPED["10.0.j"].names == ()
