"""Benchmark tables whose sites have a cost: orlib-cap, holmberg, ufllib and orlib-scp."""

import re
from typing import NamedTuple

import numpy as np

from flpopt._core.checks import MAX_VALUE
from flpopt._core.types import Floats, Ints
from flpopt._instance import Instance
from flpopt._instance.distances.matrix import MatrixDistances
from flpopt._instance.labels import Places
from flpopt._readers.common import Options
from flpopt._readers.counted import warehouse_size
from flpopt._readers.lines import Lines
from flpopt._readers.sizes import check_cells
from flpopt._readers.source import Source

OPEN_CAPACITY = re.compile(r"^capacity\b", re.I)  # capa, capb and capc leave it to the user.


class _Priced(NamedTuple):
    table: Floats  # Clients x sites.
    of_sites: dict[str, Floats]
    of_clients: dict[str, Floats]


def read(source: Source, options: Options) -> Instance:
    """Read a table. Clients and sites are different places, each numbered from 1."""
    lines = Lines.of(source)
    if options.format == "ufllib":
        parts = _ufllib(lines)
    elif options.format == "orlib-scp":
        parts = _set_cover(lines)
    else:
        parts = _warehouses(lines, by_site=options.format == "holmberg")
    demand, supply = (
        Places(range(1, size + 1), {name: values.tolist() for name, values in columns.items()})
        for size, columns in zip(parts.table.shape, (parts.of_clients, parts.of_sites), strict=True)
    )
    table = MatrixDistances(np.ascontiguousarray(parts.table + 0.0))
    return Instance({"distance": table}, demand, supply)


def _warehouses(lines: Lines, by_site: bool) -> _Priced:
    """Each site's capacity and cost come first. Then the demands and the table, in two orders."""
    sites, clients = _counts(lines, "sites", "clients")
    body = lines[1:]
    unstated = len(body.where(OPEN_CAPACITY.match))
    body = body.edited(lambda text: OPEN_CAPACITY.sub("0", text))
    values = _exactly(body, warehouse_size(sites, clients))
    pairs, rest = values[: 2 * sites].reshape(sites, 2), values[2 * sites :]
    of_sites = {"cost": pairs[:, 1], "capacity": pairs[:, 0]}
    if unstated:
        if unstated != sites or pairs[:, 0].any():
            raise lines.source.error("the word capacity must stand for every capacity, or none.")
        del of_sites["capacity"]
        lines.source.note("the file states no capacities")
    lines.source.note("a distance is the cost of a client's whole demand, and needs no weight")
    if by_site:
        return _Priced(rest[clients:].reshape(sites, -1).T, of_sites, {"demand": rest[:clients]})
    rows = rest.reshape(clients, -1)
    return _Priced(rows[:, 1:], of_sites, {"demand": rows[:, 0]})


def _ufllib(lines: Lines) -> _Priced:
    """Each site has its number, its cost, and its distance to each client."""
    lines = lines[1:] if lines.texts[0].upper().startswith("FILE:") else lines
    sites, clients = _counts(lines, "sites", "clients", "0")
    rows = _exactly(lines[1:], sites * (clients + 2)).reshape(sites, -1)
    if len(wrong := np.flatnonzero(rows[:, 0] != np.arange(1, sites + 1))):
        raise lines.source.error(f"site {wrong[0] + 1} has the number {rows[wrong[0], 0]:g}.")
    return _Priced(rows[:, 2:].T, {"cost": rows[:, 1]}, {})


def _set_cover(lines: Lines) -> _Priced:
    """The columns' costs come first. Each row then counts the columns that cover it, and lists."""
    rows, columns = _counts(lines, "rows", "columns")
    body = lines[1:]
    values, where = _amounts(body)
    table, at = np.full((rows, columns), np.inf), columns
    for row in range(rows):
        if at >= len(values) or at + values[at] >= len(values):
            raise lines.source.error(f"the file ends in row {row + 1} of {rows}. Is it cut short?")
        count = body.count(int(where[at]), f"the size of row {row + 1}", values[at], least=0)
        listed = values[at + 1 : at + 1 + count]
        if len(bad := np.flatnonzero((listed < 1) | (listed > columns) | (listed % 1 > 0))):
            message = f"{listed[bad[0]]:g} is not a column from 1 to {columns}."
            raise body.error(int(where[at + 1 + bad[0]]), message)
        table[row, listed.astype(int) - 1] = 0
        at += 1 + count
    if at < len(values):
        raise body.error(int(where[at]), f"the header declares {rows:,} rows, but there are more.")
    lines.source.note("a column is a site at distance 0 from the rows that it covers")
    return _Priced(table, {"cost": values[:columns]}, {})


def _counts(lines: Lines, *names: str) -> tuple[int, int]:
    if not lines.texts:
        raise lines.source.error("the file ends before its header. Is it cut short?")
    header = lines[:1].table(names)[0]
    first, second = (lines.count(0, f"the number of {names[i]}", header[i]) for i in (0, 1))
    if header[2:].any():
        raise lines.error(0, f'expected "{" ".join(names)}": only that layout is read.')
    check_cells(first * second)
    return first, second


def _amounts(body: Lines) -> tuple[Floats, Ints]:
    values, where = body.stream()
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= MAX_VALUE)))):
        message = f"{values[bad[0]]:g} is not a finite number of at least 0."
        raise body.error(int(where[bad[0]]), message)
    return values, where


def _exactly(body: Lines, count: int) -> Floats:
    values, where = _amounts(body)
    asked = f"the header calls for {count:,} numbers"
    if len(values) < count:
        raise body.source.error(f"{asked}, but there are {len(values):,}. Is the file cut short?")
    if len(values) > count:
        raise body.error(int(where[count]), f"{asked}, but there are more.")
    return values
