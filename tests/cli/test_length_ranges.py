"""A range of lengths, wherever a catalogue command takes a length."""

import pytest

import cazac_algebra as cz


def labels(result):
    return [found["label"] for found in result.json["classes"]]


@pytest.mark.parametrize(("text", "lengths"), [("6..8", [6, 7, 8]), ("..4", [2, 3, 4]), ("7..7", [7])])
def test_a_range_is_searched_as_its_lengths_are(text, lengths, cazac):
    expected = labels(cazac("catalogue", "search", *lengths, "--json"))
    assert labels(cazac("catalogue", "search", text, "--json")) == expected
    assert labels(cazac("catalogue", "search", "--length", text, "--json")) == expected
    assert [found.label for found in cz.search_catalogue(text)] == expected


def test_ranges_mix_with_lengths_and_labels(cazac):
    mixed = cazac("catalogue", "search", "3..4", 4, 6, "8.0.c", "--json")
    assert labels(mixed) == labels(cazac("catalogue", "search", 3, 4, 6, "8.0.c", "--json"))


def test_the_other_commands_take_a_range(cazac, up_to_23):
    assert [length["n"] for length in cazac("catalogue", "list", "3..5", "--json").json["lengths"]] == [3, 4, 5]
    assert cazac("catalogue", "list", "22..").out.count("observed") == 2
    assert cazac("catalogue", "export", "2..3", "-o", "x.csv", "--json").json["labels"] == ["2.0.a", "3.0.a"]
    assert len(cazac("catalogue", "verify", "..3", "--json").json["findings"]) == 2
    assert cazac("catalogue", "site", "..3", 5, "-o", "site", "--json").json["lengths"] == [2, 3, 5]


@pytest.mark.parametrize(
    ("text", "words"),
    [("9..8", "is empty"), ("90..", "no length 90.."), ("8...9", "neither a length"), ("8.0.a..9", "neither a length")],
)
def test_a_bad_range_is_refused(text, words, cazac):
    for command in "search", "list", "verify":
        result = cazac("catalogue", command, text)
        assert result.status == 2 and words in result.err
