"""What `identify` found: as JSON, lines, tables and annotations."""

from collections.abc import Iterable, Iterator
from dataclasses import fields

from ...files.sigmf_annotations import Annotation
from ...signals import messages as words
from ...signals.results import Identification, Match
from ..tables import Cell, ResultTable
from .printing import print_table, row_location, say, truncated_listing

_COLUMNS = "family length root dual_root domain start shift dual_shift frequency_offset correlation false_alarm"
"""The fields of a match that a table file has."""

_MIN_SHOWN_FALSE_ALARM = 1e-99
"""A smaller chance tells people nothing more."""


def _match_document(match: Match) -> dict[str, object]:
    document = {field.name: getattr(match, field.name) for field in fields(match)}
    return document | {"echoes": [echo._asdict() for echo in match.echoes]}


def signal_document(result: Identification) -> dict[str, object]:
    """Return a signal's JSON object. A match has a key for each field, and those are part of the API."""
    return {
        "reason": result.reason,
        "matches": list(map(_match_document, result.matches)),
        "samples": result.samples,
        "source": result.source,
        "row": result.row,
        "name": result.name,
    }


def _false_alarm_text(match: Match) -> str:
    return f"{match.false_alarm:.1g}" if match.false_alarm > _MIN_SHOWN_FALSE_ALARM else f"< {_MIN_SHOWN_FALSE_ALARM:g}"


def _signal_lines(result: Identification) -> Iterator[str]:
    """Yield a signal's answer, and the details of its match if it holds one sequence."""
    yield f"{row_location(result)}: {result.reason}"
    if sum(not match.is_rival for match in result.matches) == 1:
        best = result.matches[0]
        yield f"  correlation {best.correlation:.3f}, chance of a false alarm {_false_alarm_text(best)}"
        yield from (f"  {part}" for part in words.match_details(best))


def _name(match: Match) -> str:
    return match.label or match.family


def _qualified_name(match: Match) -> str:
    name = f"{_name(match)} ?" if match.is_doubtful else _name(match)
    return f"or {name}" if match.is_rival else name


def _occurrences(result: Identification) -> list[list[Match]]:
    """Return each match followed by its rivals, in the order of their starts."""
    groups: list[list[Match]] = []
    for match in result.matches:
        if match.is_rival:
            groups[-1].append(match)
        else:
            groups.append([match])
    return sorted(groups, key=lambda group: group[0].start)


def _terminal_row(match: Match) -> list[Cell]:
    figures = [f"{match.frequency_offset:.2f}", f"{match.correlation:.3f}", _false_alarm_text(match)]
    return [match.start, _qualified_name(match), match.length, match.root, match.dual_root, match.shift, *figures]


def _show_table(result: Identification, show_all: bool) -> None:
    """Print a signal's matches. Another account of the same samples is marked "or"."""
    header = ["Start", "Sequence", "Length", "Root", "DFT of root", "Shift", "Offset", "Correlation", "False alarm"]
    with truncated_listing(_occurrences(result), "occurrences", show_all) as shown:
        print_table((header, [_terminal_row(match) for group in shown for match in group]))


def show_signals(results: Iterable[Identification], show_all: bool) -> None:
    """Print each signal's answer. Those with no match are the last to be left out."""
    failed = "with no match"
    with truncated_listing(results, "signals", show_all, lambda r: "with a match" if r else failed, [failed]) as shown:
        for result in shown:
            say(*_signal_lines(result))
            if len(result.matches) > 1:
                _show_table(result, show_all)


def match_table(results: Iterable[Identification]) -> ResultTable:
    """Return a row for each match of each signal, or one with the reason for a signal that has none."""
    columns, rows = _COLUMNS.split(), []
    for result in results:
        where: list[Cell] = [result.source, result.row, result.name]
        for match in result.matches:
            words_of = f"or {match.description}" if match.is_rival else match.description
            rows.append([*where, *(getattr(match, column) for column in columns), words_of])
        if not result.matches:
            rows.append([*where, *[None] * len(columns), result.reason])
    return ["source", "row", "name", *columns, "description"], rows


def annotations(results: Iterable[Identification]) -> Iterator[Annotation]:
    """Yield an annotation for each occurrence, from its start to its end. SigMF wants a label of 20 characters."""
    for result in results:
        for match in result.matches:
            if not match.is_rival:
                name = "ZC" if match.family == "zadoff-chu" else _name(match)
                label = f"{name} {match.length} root {match.root}" if match.root else f"{name} {match.length}"
                figures = f"correlation {match.correlation:.3f}, chance of a false alarm {_false_alarm_text(match)}"
                comment = "; ".join(filter(None, (result.name, match.description, figures)))
                yield Annotation(match.start, match.stop, match.label or label, comment)
