"""Which fields reach the JSON, and how a table shows control characters."""

from dataclasses import dataclass, fields

import cazac_algebra as cz
from cazac_algebra.views import json as documents
from cazac_algebra.views.terminal import printing as terminal


def test_a_field_added_to_a_result_stays_out_of_json():
    found = cz.radar(2, rounds=0)

    @dataclass(frozen=True)
    class Wider(type(found)):
        added: int = 0

    wider = Wider(*(getattr(found, field.name) for field in fields(found)))
    assert documents.radar_document(wider) == documents.radar_document(found)


def test_a_table_spells_out_control_characters_and_markup(capsys):
    terminal.print_table((["Name"], [["[bold]\x1b[2J"]]))
    assert "[bold]\\x1b[2J" in capsys.readouterr().out
