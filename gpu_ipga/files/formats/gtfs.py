"""A timetable in GTFS, after its Schedule reference. Trips join the stations that they serve."""

from array import array
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from gpu_ipga.files.source import Source
from gpu_ipga.files.tables.stops import add_hops
from gpu_ipga.files.tables.table import cell_at, is_count, text_table
from gpu_ipga.network.draft import Draft
from gpu_ipga.support.text import counted

_REQUIRED, _OPTIONAL = ("stop_times.txt", "stops.txt"), ("trips.txt", "routes.txt", "transfers.txt")
# These types of transfer are made on foot. The others forbid it, or keep riders in their seats.
_WALKS = ("", "0", "1", "2")
_LEVELS = 3  # A boarding area lies on a platform, which lies in a station.


def files_among(names: list[str]) -> list[str]:
    """Return those of the files that are read if they make up a feed, and otherwise none."""
    used = [name for name in names if PurePosixPath(name).name in (*_REQUIRED, *_OPTIONAL)]
    counts = Counter(PurePosixPath(name).name for name in used)
    return used if all(counts[name] == 1 for name in _REQUIRED) else []


def is_feed(sources: list[Source]) -> bool:
    return bool(files_among([source.member for source in sources]))


def read_gtfs(sources: list[Source], draft: Draft) -> None:
    """Add the stations, with an edge for each hop of a trip and each transfer on foot."""
    files = {PurePosixPath(source.member).name: source for source in sources}
    wanted = "stop_id", "parent_station", "stop_name", "stop_lon", "stop_lat"
    # This maps each stop's id to its parent station, name, longitude and latitude.
    stops = {row[0]: row[1:] for _, row in _rows(files["stops.txt"], wanted, 1)}
    stations = {stop: _station_of(stop, stops) for stop in stops}
    visits, trips = _visits(files["stop_times.txt"], stations, draft)
    titles, walks = _route_names(files, trips), _walks(files, stations, draft)
    # A transfer on foot counts as a trip of two stops.
    steps = [
        (node, k, step)
        for k, walk in enumerate(walks, len(trips))
        for step, node in enumerate(walk)
    ]
    nodes, sequences, positions = np.vstack([visits, np.array(steps, int).reshape(-1, 3)]).T
    add_hops(draft, nodes, sequences, positions, titles + ["transfer"] * len(walks), True)
    for station in map(str, list(draft.index)):
        draft.add_node(station, dict(zip(("name", "lon", "lat"), stops[station][1:], strict=True)))
    draft.layout = "an edge between consecutive stops of each trip, on any day"
    draft.notes += _notes(stops, stations, len(set(map(frozenset, walks))), draft)


def _visits(source: Source, stations: dict[str, str], draft: Draft) -> tuple[np.ndarray, list[str]]:
    """Return the visits to stations, and the ids of the trips.

    The array has a row for each visit, with the node, the trip's number and the position in the
    trip.
    """
    visits, trips = array("q"), dict[str, int]()
    for line, (trip, stop, position) in _rows(source, ("trip_id", "stop_id", "stop_sequence"), 3):
        if not is_count(position) or (stop and stop not in stations):
            cause = (
                f"stops.txt has no {stop!r}"
                if is_count(position)
                else "this row has no valid stop_sequence"
            )
            raise source.fault(f"{cause}, so the feed may be truncated. Fetch it again.", line)
        if stop:  # A service on demand names a zone in place of a stop.
            node, number = draft.index[stations[stop]], trips.setdefault(trip, len(trips))
            visits.extend((node, number, int(position)))
    draft.require_size(len(draft.index))
    return np.array(visits, np.int64).reshape(-1, 3), list(trips)


def _rows(
    source: Source, wanted: tuple[str, ...], required: int
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line and the `wanted` cells of each row.

    The first `required` of those columns must exist. Any other that is missing gives empty cells.
    """
    rows = text_table(source, ",").rows()
    line, headings = next(rows, (1, []))
    if missing := [name for name in wanted[:required] if name not in headings]:
        raise source.fault(f"it has no column {missing[0]!r}, which GTFS requires. Add it.", line)
    places = [headings.index(name) if name in headings else 1 << 30 for name in wanted]
    for line, cells in rows:
        yield line, [cell_at(cells, k) for k in places]


def _station_of(stop: str, stops: dict[str, list[str]]) -> str:
    """Return the station that a stop lies in, or the stop itself if it has no parent."""
    for _ in range(_LEVELS):
        stop = stops[stop][0] if stops[stop][0] in stops else stop
    return stop


def _route_names(files: dict[str, Source], trips: list[str]) -> list[str]:
    """Return the name of the transit line on which each trip runs, which GTFS calls its route."""
    routes, names = dict[str, str](), dict[str, str]()
    if source := files.get("trips.txt"):
        routes = {trip: route for _, (trip, route) in _rows(source, ("trip_id", "route_id"), 2)}
    if source := files.get("routes.txt"):
        rows = _rows(source, ("route_id", "route_short_name", "route_long_name"), 1)
        names = {route: short or long or route for _, (route, short, long) in rows}
    return [names.get(route := routes.get(trip, ""), route) for trip in trips]


def _walks(
    files: dict[str, Source], stations: dict[str, str], draft: Draft
) -> list[tuple[int, int]]:
    """Return the pairs of different stations that trips serve and that a transfer on foot joins."""
    if not (source := files.get("transfers.txt")):
        return []
    rows = _rows(source, ("from_stop_id", "to_stop_id", "transfer_type"), 0)
    pairs = (
        (stations.get(one), stations.get(two)) for _, (one, two, kind) in rows if kind in _WALKS
    )
    return [
        (draft.index[one], draft.index[two])
        for one, two in dict.fromkeys(pairs)
        if one != two and one in draft.index and two in draft.index
    ]


def _notes(
    stops: dict[str, list[str]], stations: dict[str, str], walks: int, draft: Draft
) -> list[str]:
    notes = ["A trip that passes stops adds an edge of its own, though it may share their track."]
    if parts := sum(stop != station in draft.index for stop, station in stations.items()):
        notes.append(f"Merged {counted(parts, 'platform')} or entrances into their stations.")
    if walks:
        notes.append(f"Added {counted(walks, 'walk')} between stations, from transfers.txt.")
    if unserved := len(set(stations.values()) - draft.index.keys()):
        notes.append(f"Left out {counted(unserved, 'stop')} that no trip serves.")
    names = Counter(stops[str(station)][1] for station in draft.index)
    if namesakes := [name for name, count in names.items() if name and count > 1]:
        notes.append(
            f"Kept stops of the same name apart, such as {namesakes[0]!r} "
            f"({counted(len(namesakes), 'name')}). If riders can change between them, give them a "
            "parent_station, or the network seems weaker than it is."
        )
    return notes
