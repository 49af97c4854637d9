"""Headings that name the two ends of an edge."""

import re

from gpu_ipga.network.types import key_of

# A pair holds the positions of two columns, from 0.
Pair = tuple[int, int]
_TARGETS_BY_SOURCE = {
    "source": ("target", "destination", "dest", "sink"),
    "src": ("dst", "dest", "tgt", "trg"),
    "from": ("to",),
    "origin": ("destination", "dest"),
    "start": ("end",),
    "init": ("term",),
    "head": ("tail",),
    "parent": ("child",),
    "sender": ("receiver", "recipient"),
    "ego": ("alter",),
    "supplier": ("customer", "buyer", "client"),
    "seller": ("buyer",),
    "exporter": ("importer",),
    "upstream": ("downstream",),
    "inlet": ("outlet",),
    "predecessor": ("successor",),
    "sending": ("receiving",),
    "u": ("v",),
    "i": ("j",),
}
END_WORDS = [(one, two) for one, targets in _TARGETS_BY_SOURCE.items() for two in targets]
# These marks tell the two ends apart in headings such as bus0, V1, gene_a and f_bus.
_MARKS = (("0", "1"), ("1", "2"), ("a", "b"), ("f", "t"))
# These marks do so in headings such as hv_bus and us_node.
_MARKS_OF_EQUIPMENT = (
    ("hv", "lv"),
    ("primary", "secondary"),
    ("us", "ds"),
    ("up", "down"),
    ("fr", "to"),
)
# This matches a word for a kind of equipment that joins nodes. Its first group is the singular.
EQUIPMENT = re.compile(
    r"(line|link|branch|cable|circuit|tie|transformer|trafo|xfmr|converter|dcline|hvdc|dc|switch"
    r"|breaker|coupler|impedance|pipe|main|pump|valve|compressor|conduit|road|bridge|tunnel|ferry)"
    r"(e?s)?"
)
_NODE_WORDS = re.compile(
    r"node|vertex|id|name|protein|gene|user|actor|interactor|person|unit|bus|station|stop|junction"
    r"|airport|author|^(v|x|var|col|column|sub)$"
)
# Paired headings with one of these words, such as start_time and end_time, are not the ends.
_ATTRIBUTE_WORDS = re.compile(
    r"\b(time|timestamp|date|year|lat|latitude|lon|lng|long|longitude|type|class|degree|weight"
    r"|score|kv|voltage|pos|position|port|km|mp|milepost|chainage|measure|address|add|elev|elevation)\b"
)
_NO_NODES = {"time", "timestamp", "date", "weight", "interaction", "latitude", "longitude"}
_ROW_NUMBERS = re.compile(
    r"|unnamed0|index|idx|no|nr|n|num|number|row|rowid|rownames|fid|suid|objectid|key"
    r"|(edge|link|line|arc|branch|interaction)?_?(id|no|nr|number|index)"
)
_OTHER_NODE = re.compile(
    r"parent|next|manager|boss|neighbo|friend|\bto\b|_to\b|downstream|upstream", re.IGNORECASE
)
_MOST_COLUMNS = 100


def numbers_rows(heading: str) -> bool:
    """Tell whether a heading is that of row numbers or ids, such as index or edge_id."""
    return bool(_ROW_NUMBERS.fullmatch(key_of(heading)))


def names_another_node(heading: str) -> bool:
    """Tell whether a heading points from a row's node to another, as parent and next_stop do."""
    return bool(_OTHER_NODE.search(heading))


def speaks_of_nodes(heading: str) -> bool:
    return bool(re.search(r"node|bus|junction|station|knoten", heading.casefold()))


def names_no_nodes(heading: str) -> bool:
    """Tell whether a heading is that of something other than nodes, as arrival_time is."""
    return bool(_NO_NODES.intersection(words_in(heading)[-1:]))


def plain_ends(cells: list[str]) -> Pair | None:
    """Return the columns with headings such as source and target, or from_id and to_id."""
    keys = [key_of(cell) for cell in cells[:_MOST_COLUMNS]]
    # A shapefile cuts a heading such as end_node_name to ten letters.
    stems = [
        re.sub(r"^(node|vertex)|(node|vertex)?_?(id|name)?$|noden(am?)?$", "", key) for key in keys
    ]
    for words in (keys, stems):
        for one, two in (*END_WORDS, *_MARKS_OF_EQUIPMENT[:2]):
            if one in words and two in words:
                return words.index(one), words.index(two)
    return None


def named_ends(cells: list[str]) -> Pair | None:
    """Return the columns of two ends if this row names them as a header would, or else None."""
    return plain_ends(cells) or next(iter(paired_headings(cells, only_known=True)), None)


def paired_headings(cells: list[str], only_known: bool = False) -> list[Pair]:
    """Return the pairs of columns whose headings differ only in a mark of the end.

    Examples are from_bus and to_bus, or Gene A and Gene B. With `only_known`, a mark of one
    character counts only beside a known word for nodes.
    """
    split = [words_in(cell) for cell in cells[:_MOST_COLUMNS]]
    place = {words: column for column, words in reversed(list(enumerate(split)))}
    pairs: list[Pair] = []
    for column, words in enumerate(split):
        if any(column in pair for pair in pairs):
            continue
        for k, word in enumerate(words):
            stem = " ".join(words[:k] + words[k + 1 :])
            if not stem or _ATTRIBUTE_WORDS.search(stem):
                continue
            is_known = bool(_NODE_WORDS.search(stem))
            for one, two in (*END_WORDS, *_MARKS, *_MARKS_OF_EQUIPMENT * is_known):
                other = place.get((*words[:k], two, *words[k + 1 :]))
                is_telling = len(one) > 1 or is_known or not only_known
                if word == one and other is not None and is_telling:
                    pairs.append((column, other))
    return list(dict.fromkeys(pairs))


def words_in(heading: str) -> tuple[str, ...]:
    """Split a heading into lower-case words and numbers, as fromBus1 into from, bus and 1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200]).casefold()
    spaced = re.sub(
        r"^(from|to|src|dst|start|end|[fthl]v?|a|b)(?=(bus|node))|(?<=node|gene)(?=[ab]$)",
        r"\g<0> ",
        spaced,
    )
    spaced = re.sub(r"(?<=protein)(?=[ab]$)|(?<=interactor)(?=[ab]$)", " ", spaced)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced))
