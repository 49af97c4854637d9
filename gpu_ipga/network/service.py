"""Which listed edges are out of service, by a column such as `in_service` or `status`.

Engineers keep planned, retired and switched-off lines in the same table as the working ones.
Counting them would close loops that are open, and hide the points at which a network can fail.
"""

import re
from collections import Counter
from typing import Any

import numpy as np

from gpu_ipga.network.edge_cells import (
    SAYS_IN_SERVICE,
    SAYS_OUT_OF_SERVICE,
    SAYS_POSITION,
    EdgeCells,
    tells_of_service,
)
from gpu_ipga.network.numbers import is_blank
from gpu_ipga.network.options import NodeOptions
from gpu_ipga.network.types import key_of
from gpu_ipga.support.errors import did_you_mean, fault
from gpu_ipga.support.text import counted, listed

_YES, _NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
_OUT = re.compile(
    r"out|off|offline|oos|(outof|notin)(service|use|operation)\w*|outage|inactive|disabled"
    r"|deenergi[sz]ed|disconnected|(decommissioned|abandoned|retired|removed|dismantled)\w*"
    r"|demolished|disused|mothballed|cancell?ed|shelved|planned|proposed|future"
    r"|(under|in)?construction"
)
_OPEN, _CLOSED = {"open", "opened", "normallyopen"}, {"closed", "shut", "normallyclosed"}
# An open switch carries nothing, whereas an open pipe, valve or road does.
_ELECTRICAL = re.compile(r"bus(?!y|iness)|kv|voltage|ohm|switch|breaker|feeder|trafo|transformer")
_HYDRAULIC_OR_ROAD = re.compile(
    r"pipe|valve|pump|diam|roughness|road|street|highway|lanes|bridge|stop|route"
)
# If nothing else tells whether open or closed means out of service, the rarer one does, provided
# that the other is at least this many times as common.
_CLEAR_MAJORITY = 2


def rows_out_of_service(
    cells: EdgeCells, size: int, options: NodeOptions
) -> tuple[np.ndarray, list[str]]:
    """Whether each of the `size` rows is out of service, and the notes that say so."""
    is_out, notes = np.zeros(size, bool), list[str]()
    for heading in _status_headings(cells, options):
        column = cells.column(heading, size)
        assert column is not None
        says_out, out_cells, other_cells = np.zeros(size, bool), list[Any](), list[Any]()
        for part in cells.parts_of(size):
            own = column[part.rows.start : part.rows.stop].tolist()
            counts = {cell: count for cell, count in Counter(own).items() if not is_blank(cell)}
            context = " ".join([part.name, *part.headings]).casefold()
            out = _cells_meaning_out(heading, counts, context, cells.source, options)
            if out:
                says_out[part.rows.start : part.rows.stop] = [cell in out for cell in own]
            out_cells += (cell for cell in counts if cell in out)
            other_cells += (cell for cell in counts if cell not in out)
        notes += _notes(heading, says_out, out_cells, other_cells, options)
        # A column by which every edge would be out of service is ignored.
        is_out |= says_out & ~says_out.all()
    return is_out, notes


def _status_headings(cells: EdgeCells, options: NodeOptions) -> list[str]:
    """Return the columns that tell the edges' status: the chosen one, or all usual ones."""
    if options.out_of_service == []:
        return []
    if not (chosen := options.status_column):
        if (usual := list(filter(tells_of_service, cells.headings))) or not options.out_of_service:
            return usual
        cause = "net.out_of_service is set, but no column tells the edges' status"
    elif heading := cells.heading_for(chosen):
        return [heading]
    else:
        cause = f"no edge has a {chosen!r}"
    hint = did_you_mean(chosen or "", cells.headings) or f" They have {listed(cells.headings)}."
    hint = hint if cells.headings else " They have only their ends."
    raise fault(cells.source, None, f"{cause}. Name one with net.status_column.{hint}")


def _word(cell: Any) -> str:
    """Return the form in which a cell is compared, without case, punctuation or a final ".0".

    A data frame stores a column of 0 and 1 with a gap as 0.0 and 1.0.
    """
    text = re.sub(r"(?<=\d)\.0+$", "", str(cell).strip())
    return text if re.fullmatch(r"-\d+", text) else key_of(text)


def _cells_meaning_out(
    heading: str, counts: dict[Any, int], context: str, source: str, options: NodeOptions
) -> set[Any]:
    """Return those of a column's distinct cells that mean out of service.

    `counts` says how often each cell occurs. `context` has the table's name and headings, which
    hint at whether its edges are switches, or pipes and roads.
    """
    words, key = {cell: _word(cell) for cell in counts}, key_of(heading)
    if options.out_of_service is not None:
        given = set(map(_word, options.out_of_service))
        return {cell for cell, word in words.items() if word in given}
    # Beside "NC", for a normally closed switch, "NO" means normally open and not the answer no.
    if "nc" in words.values():
        words = {cell: {"nc": "closed", "no": "open"}.get(w, w) for cell, w in words.items()}
        context = "switch"
    is_yes_or_no = set(words.values()) <= _YES | _NO
    if is_yes_or_no and SAYS_POSITION.fullmatch(key):
        meanings = ("open", "closed") if key.endswith("closed") else ("closed", "open")
        words = {cell: meanings[word in _YES] for cell, word in words.items()}
    elif SAYS_OUT_OF_SERVICE.fullmatch(key):
        return {cell for cell, word in words.items() if word in _YES}
    elif SAYS_IN_SERVICE.fullmatch(key) or (is_yes_or_no and key != "state"):
        return {cell for cell, word in words.items() if word in _NO or _OUT.fullmatch(word)}
    out = {cell for cell, word in words.items() if _OUT.fullmatch(word)}
    opened, closed = ({c for c in words if words[c] in kind} for kind in (_OPEN, _CLOSED))
    is_electrical, is_other = (bool(k.search(context)) for k in (_ELECTRICAL, _HYDRAULIC_OR_ROAD))
    if is_electrical != is_other:
        return out | (opened if is_electrical else closed)
    if not closed:
        return out
    if not opened:  # Beside a word such as "active", closed means out of service.
        return out | (closed if set(words) - out - closed else set())
    fewer, more = sorted((opened, closed), key=lambda kind: sum(counts[cell] for cell in kind))
    if sum(counts[cell] for cell in more) >= _CLEAR_MAJORITY * sum(counts[c] for c in fewer):
        return out | fewer
    raise fault(
        source,
        None,
        f"the column {heading!r} has open and closed edges, and it is unclear which carry nothing. "
        f"Set net.out_of_service=[{min(map(str, opened))}] for switches, "
        f"net.out_of_service=[{min(map(str, closed))}] for pipes or roads, or "
        "net.out_of_service=[] to keep all.",
    )


def _notes(
    heading: str, is_out: np.ndarray, out: list[Any], others: list[Any], options: NodeOptions
) -> list[str]:
    """Tell the user what one status column did. `out` and `others` are its distinct cells."""
    out_words, other_words = (list(dict.fromkeys(map(str, cells))) for cells in (out, others))
    if out and is_out.all():
        return [f"Kept all edges, though the {heading!r} of each is {listed(out_words)}."]
    if out:
        kept = f", and kept those with {listed(other_words, 4)}" if len(other_words) > 1 else ""
        return [
            f"Left out {counted(int(is_out.sum()), 'edge')} as out of service, whose {heading!r} "
            f"is {listed(out_words)}{kept}. To keep all, set net.out_of_service=[] or drop that "
            "column."
        ]
    words = set(map(_word, others))
    if (len(words) > 1 and not words <= _YES and not words <= _NO) or options.out_of_service:
        return [
            f"Took all edges as in service, whatever their {heading!r} ({listed(other_words, 4)}). "
            "net.out_of_service=[WORD] leaves out just those with the words listed."
        ]
    return []
