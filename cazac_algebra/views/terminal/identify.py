"""The text of `identify`: each signal's matches in the terminal, and their wording as SigMF annotations."""

from collections.abc import Iterable, Iterator

from ...files.sigmf_annotations import Annotation
from ...signals import messages
from ...signals.results import Identification, Match
from ..tables import Cell
from .printing import print_table, row_location, say, truncated_listing

_MIN_SHOWN_FALSE_ALARM = 1e-99
"""A false-alarm probability below this is printed as "< 1e-99", since its exact value tells a reader nothing."""


def _false_alarm_text(match: Match) -> str:
    return f"{match.false_alarm:.1g}" if match.false_alarm > _MIN_SHOWN_FALSE_ALARM else f"< {_MIN_SHOWN_FALSE_ALARM:g}"


def _signal_lines(result: Identification) -> Iterator[str]:
    """Yield the conclusion for one signal, and the details of the match if exactly one sequence was found in it."""
    yield f"{row_location(result)}: {result.reason}"
    if sum(not match.is_rival for match in result.matches) == 1:
        best = result.matches[0]
        yield f"  correlation {best.correlation:.3f}, false-alarm probability {_false_alarm_text(best)}"
        yield from (f"  {part}" for part in messages.match_details(best))


def _name(match: Match) -> str:
    return match.label or match.family


def _qualified_name(match: Match) -> str:
    """Return a match's name, with "?" after it if it is doubtful, and "or" before it if it is an alternative."""
    name = f"{_name(match)} ?" if match.is_doubtful else _name(match)
    return f"or {name}" if match.is_rival else name


def _occurrences(result: Identification) -> list[list[Match]]:
    """Group a signal's matches by occurrence, ordered by starting sample.

    Each group is a match followed by its rivals, the alternative explanations of the same samples.
    """
    groups: list[list[Match]] = []
    for match in result.matches:
        if match.is_rival:
            groups[-1].append(match)
        else:
            groups.append([match])
    return sorted(groups, key=lambda group: group[0].start)


def _terminal_row(match: Match) -> list[Cell]:
    numbers = [f"{match.frequency_offset:.2f}", f"{match.correlation:.3f}", _false_alarm_text(match)]
    return [match.start, _qualified_name(match), match.length, match.root, match.dual_root, match.shift, *numbers]


def _show_table(result: Identification, show_all: bool) -> None:
    """Print a table of a signal's matches. An alternative explanation of the same samples is prefixed with "or"."""
    header = ["Start", "Sequence", "Length", "Root", "DFT of root", "Shift", "Offset", "Correlation", "False alarm"]
    with truncated_listing(_occurrences(result), "occurrences", show_all) as shown:
        print_table((header, [_terminal_row(match) for group in shown for match in group]))


def show_signals(results: Iterable[Identification], show_all: bool) -> None:
    """Print the result of `identify` for each signal. If truncated, the signals with no match are kept first."""
    failed = "with no match"
    with truncated_listing(results, "signals", show_all, lambda r: "with a match" if r else failed, [failed]) as shown:
        for result in shown:
            say(*_signal_lines(result))
            if len(result.matches) > 1:
                _show_table(result, show_all)


def sigmf_annotations(results: Iterable[Identification]) -> Iterator[Annotation]:
    """Yield a SigMF annotation for each sequence found, spanning its samples. Alternative explanations get none.

    "Zadoff-Chu" is shortened to "ZC", because SigMF recommends labels of at most 20 characters.
    """
    for result in results:
        for match in result.matches:
            if not match.is_rival:
                name = "ZC" if match.family == "zadoff-chu" else _name(match)
                label = f"{name} {match.length} root {match.root}" if match.root else f"{name} {match.length}"
                scores = f"correlation {match.correlation:.3f}, false-alarm probability {_false_alarm_text(match)}"
                comment = "; ".join(filter(None, (result.name, match.description, scores)))
                yield Annotation(match.start, match.stop, match.label or label, comment)
