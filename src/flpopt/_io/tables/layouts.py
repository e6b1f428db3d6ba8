"""Build an instance from each layout of table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flpopt._checks import MAX_VALUE, matrix_fits, some
from flpopt._errors import InputError
from flpopt._instance.instance import Instance, of_network
from flpopt._instance.networks import Network, length_names
from flpopt._io.common import Options, of_points
from flpopt._io.tables.roles import Roles, words
from flpopt._io.tables.sheet import Sheet
from flpopt._io.words import labels_of, numbered
from flpopt._labels import Places
from flpopt._types import Floats, Ints, Json, Label


def points(sheet: Sheet, roles: Roles, options: Options) -> Instance:
    """One point in each row. Longitude and latitude mean great-circle distance."""
    on_globe = "lon" in roles
    axes = [roles["lat"], roles["lon"]] if on_globe else [roles["x"], roles["y"]]
    if not on_globe and (height := roles.get("z", sheet.known(["z"], roles.values()))) is not None:
        axes.append(height)
    values = sheet.numbers(*axes)
    good = np.abs(values) <= ((90, 360) if on_globe else MAX_VALUE)
    if not good.all():
        row, axis = divmod(int(good.argmin()), len(axes))
        wanted = ("a latitude", "a longitude")[axis] + " in degrees" if on_globe else "a coordinate"
        raise sheet.error(row, axes[axis], f'"{sheet.columns[axes[axis]][row]}" is not {wanted}.')
    name = roles.get("id", _naming_column(sheet, axes))
    labels = range(1, len(sheet) + 1) if name is None else sheet.distinct_labels(name)
    data = {sheet.header[column]: sheet.data(column) for column in sheet.others(name, *axes)}
    metric = "haversine" if on_globe else "euclidean"
    named = "numbered from 1" if name is None else f"named by {sheet.header[name] or 'column 1'}"
    note = f"located by {' and '.join(sheet.header[axis] for axis in axes)}, {named}"
    return replace(of_points(values, labels, metric, options.rounding, data), notes=(note,))


def edges(sheet: Sheet, roles: Roles, options: Options) -> Instance:
    """One edge in each row, two-way unless `directed` says otherwise."""
    labels, ends = numbered(sheet.labels(roles["source"], roles["target"]))
    tails, heads = ends.reshape(2, -1)
    chosen = _distance_columns(sheet, roles, options)
    values = sheet.distances(chosen, options.missing) if chosen else np.ones((len(sheet), 1))
    if options.directed is None:
        _check_plainly_two_way(sheet, roles, tails, heads, values)
    names = [sheet.header[column] for column in chosen] or ["length"]
    lengths = dict(zip(names, values.T, strict=True))
    network = Network(Places(labels), tails, heads, lengths, bool(options.directed))
    unused = [sheet.header[column] for column in sheet.others(*roles.values(), *chosen)]
    return replace(of_network(network, options.direction), unused=tuple(unused))


def long(sheet: Sheet, roles: Roles, options: Options) -> Instance:
    """One client, one site and their distance in each row."""
    client, site = _sides(sheet, roles, options)
    chosen = _distance_columns(sheet, roles, options)
    if not chosen:
        raise sheet.source.error("no column holds the distances. Name it with --columns distance=.")
    (clients, rows), (sites, columns) = (numbered(sheet.labels(side)) for side in (client, site))
    matrix_fits(len(chosen) * len(clients), len(sites))
    values = sheet.distances(chosen, options.missing).T
    matrix = np.full((len(chosen), len(clients), len(sites)), np.nan)
    matrix[:, rows, columns] = values
    if (differs := (matrix[:, rows, columns] != values).any(axis=0)).any():
        row = int(differs.argmax())
        pair = f"client {clients[rows[row]]!r} and site {sites[columns[row]]!r}"
        raise sheet.error(row, chosen[0], f"{pair} appear again later, with another distance.")
    if set(clients) == set(sites):  # Such tables often leave out each place's way to itself.
        own = np.arange(len(clients)), Places(sites).find("sites", clients)
        matrix[:, *own] = np.nan_to_num(matrix[:, *own], nan=0, posinf=np.inf)
    absent = np.isnan(matrix[0])
    if absent.any() and options.missing != "unreachable":
        row, column = divmod(int(absent.argmax()), len(sites))
        raise sheet.source.error(
            f"no row gives the distance between client {clients[row]!r} and site "
            f"{sites[column]!r} ({absent.sum():,} pairs are missing). Add them, or use --missing "
            "unreachable."
        )
    matrix[:, absent] = np.inf
    instance = Instance.from_matrix(matrix, clients, sites)
    names = [sheet.header[column] for column in chosen]
    note = f"clients from {sheet.header[client]}, sites from {sheet.header[site]}"
    note += f", by {' and '.join(names)}"
    slots = dict(zip(names, instance.distances.values(), strict=True))
    instance = replace(instance, distances=slots, notes=(note,))
    return _with_data(instance, sheet, sheet.others(client, site, *chosen), rows, columns, sites)


def matrix(sheet: Sheet, roles: Roles, options: Options) -> Instance:
    """One client in each row, and one site in each column."""
    if "bare" in roles:
        instance = Instance.from_matrix(sheet.distances(range(len(sheet.header)), options.missing))
        return replace(instance, notes=("rows are clients and columns are sites, counted from 0",))
    name = roles.get("client", roles.get("id", 0))
    clients = sheet.distinct_labels(name)
    apart = [
        sheet.named(title) for title in (options.columns or {}).get("other", "").split("+") if title
    ]
    apart += [c for c, plain in enumerate(sheet.keys) if plain in words("other") and c != name]
    chosen = [column for column in range(len(sheet.header)) if column not in (name, *apart)]
    titles = [sheet.header[column] for column in chosen]
    if not titles or "" in titles or len(set(titles)) < len(titles):
        raise sheet.source.error(
            f"each site needs a name of its own, but the header has {some(titles)}."
        )
    if titles[-1].casefold() in ("total", "sum", "grand total"):
        raise sheet.source.error(f'the column "{titles[-1]}" looks like totals. Remove it.')
    values = sheet.distances(chosen, options.missing)
    instance = Instance.from_matrix(values, clients, labels_of(titles))
    data = {sheet.header[column]: sheet.data(column) for column in apart}
    demand = replace(instance.demand, columns=data)
    supply = demand if instance.supply is instance.demand else instance.supply
    notes = ("rows are clients and columns are sites",)
    return replace(instance, demand=demand, supply=supply, notes=notes)


def _naming_column(sheet: Sheet, axes: list[int]) -> int | None:
    if (known := sheet.known(words("id"), axes)) is not None:
        return known
    for column, cells in enumerate(sheet.columns):
        titled = sheet.keys[column].endswith(("id", "name", "code")) or not sheet.header[column]
        fitting = column not in axes and (titled or not sheet.is_numeric(column))
        if fitting and all(cells) and len(set(cells)) == len(cells):
            return column
    return None


def _distance_columns(sheet: Sheet, roles: Roles, options: Options) -> list[int]:
    if options.length is not None:
        return [sheet.named(name) for name in length_names(options.length, ())]
    if "distance" in roles:
        return [roles["distance"]]
    rest = sheet.others(*roles.values())
    measures = set(words("distance")) - (set() if "source" in roles else {"cost", "weight"})
    found = [column for column in rest if sheet.keys[column] in measures]
    found = found or [column for column in rest if sheet.is_numeric(column)]
    usual = [column for column in found if sheet.keys[column] in ("length", "weight")]
    if len(found) > 1 and not ("source" in roles and len(usual) == 1):
        raise sheet.source.error(
            f"the distance could be {some(sheet.header[column] for column in found)}. Name one "
            "with --length, or several as time slots."
        )
    return found if len(found) <= 1 else usual


def _check_plainly_two_way(
    sheet: Sheet, roles: Roles, tails: Ints, heads: Ints, values: Floats
) -> None:
    """Refuse to guess when the rows look like one-way edges, or like a table of all pairs."""
    size = max(tails.max(), heads.max()) + 1
    keys, back = tails * size + heads, heads * size + tails
    order = np.lexsort((values[:, 0], keys))
    there, reverse = (
        order[np.minimum(np.searchsorted(keys[order], k), len(keys) - 1)] for k in (keys, back)
    )
    differs = (keys[reverse] == back) & (values[reverse] != values[there]).any(axis=1)
    if differs.any():
        row = int(differs.argmax())
        raise sheet.error(
            row,
            roles["source"],
            f"{sheet.unit} {sheet.lines[reverse[row]]} has this edge the other way with another "
            "length. Use --directed for one-way edges, or --undirected to take the shorter.",
        )
    starts, ends = np.unique(tails), np.unique(heads)
    complete = len(starts) * len(ends) == len(keys) and min(len(starts), len(ends)) > 1
    if complete and len(starts) + len(ends) == size:
        raise sheet.source.error(
            "the rows pair every place of one kind with every place of another. For a table of "
            "distances use --columns client=A,site=B; for a graph use --undirected."
        )


def _sides(sheet: Sheet, roles: Roles, options: Options) -> tuple[int, int]:
    if "client" in roles and "site" in roles:
        return roles["client"], roles["site"]
    origin, destination = roles["origin"], roles["destination"]
    if set(sheet.columns[origin]) != set(sheet.columns[destination]):
        first, second = sheet.header[origin], sheet.header[destination]
        raise InputError(
            f"{sheet.source.name}: are the sites under {first!r} or under {second!r}? Say so, as "
            f"in --columns client={first},site={second}."
        )
    return (destination, origin) if options.direction == "from-site" else (origin, destination)


def _with_data(
    instance: Instance,
    sheet: Sheet,
    others: list[int],
    rows: Ints,
    columns: Ints,
    sites: Sequence[Label],
) -> Instance:
    """Keep each column that has one value for each client, or one for each site."""
    of_clients, of_sites, unused = Json(), Json(), []
    site_order = Places(sites).find("sites", instance.sites)
    for column in others:
        cells, data, title = (
            np.array(sheet.columns[column], object),
            sheet.data(column),
            sheet.header[column],
        )
        for side, found, order in (
            (rows, of_clients, slice(None)),
            (columns, of_sites, site_order),
        ):
            firsts = np.unique(side, return_index=True)[1]
            if (cells == cells[firsts][side]).all():
                found[title] = [data[row] for row in firsts[order]]
        if title not in of_clients | of_sites:
            unused.append(title)
    square = instance.demand is instance.supply
    demand = replace(instance.demand, columns=(of_sites if square else {}) | of_clients)
    supply = demand if square else replace(instance.supply, columns=of_sites)
    return replace(instance, demand=demand, supply=supply, unused=tuple(unused))
