"""A wide table of distances."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flpopt._core.checks import some
from flpopt._core.types import Floats, Json, Label
from flpopt._instance.instance import Instance
from flpopt._instance.labels import Places
from flpopt._readers.common import Options
from flpopt._readers.tables import margins, sentinels, sides, vocabulary
from flpopt._readers.tables.doubts import listed, only_rows
from flpopt._readers.tables.roles import Roles, words
from flpopt._readers.tables.sheet import Sheet
from flpopt._readers.words import labels_of

# The names of rows that describe the columns' places.
ATTRIBUTE_ROWS = {*words("other"), "cost", "costs", "fixed cost", "opening cost", "rent"}
EDGE_ROWS = 4  # Rows at the top and at the bottom, where such names are also known by their words.


def build(sheet: Sheet, roles: Roles, options: Options) -> Instance:
    """One client in each row and one site in each column, or the other way round."""
    notes: list[str] = []
    if "bare" in roles:
        return _bare(sheet, options)
    # Words at the top of the first column show that it holds names, and save a long search.
    top = only_rows(sheet, range(min(len(sheet), sides.SAMPLE)))
    worded = [c for c in range(len(sheet.header)) if (sheet if c else top).is_text(c)]
    name = roles.get("client", roles.get("site", roles.get("id")))
    if name is None and sheet.header[0] not in listed(options, "keep"):
        name = sides.naming_column(sheet, worded)
    names = [""] * len(sheet) if name is None else sheet.columns[name]
    chosen, apart = _columns(sheet, name, worded, names, options)
    rows, chosen, values, of_columns = _core(sheet, names, chosen, options, notes)
    sheet, titles = only_rows(sheet, rows), [sheet.header[column] for column in chosen]
    across = labels_of(titles)
    if name is not None:
        down: Sequence[Label] = sheet.distinct_labels(name)
        names, named = sheet.columns[name], f"named by {sheet.header[name] or 'column 1'}"
    elif len(rows) == len(chosen) and not values.diagonal().any():
        down, names, named = across, titles, "named like the columns"
    else:
        down, named = range(1, len(rows) + 1), "numbered from 1"
    corner = "" if name is None else sheet.header[name]
    turned = sides.rows_are_sites(sheet, corner, names, titles, options)
    values = _distances(sheet, chosen, values, (down, across), options, notes)
    if len(down) != len(across) or set(down) != set(across):
        margins.check_units(sheet, titles, listed(options, "keep"))
        margins.check_scales(sheet, titles, values, listed(options, "keep"))
    of_rows = {sheet.header[column]: sheet.data(column) for column in apart}
    parts = [Places(down, of_rows, title=corner), Places(across, of_columns)]
    instance = _assembled(sheet, values, parts, turned, options)
    first, second = ("sites", "clients") if turned else ("clients", "sites")
    notes.insert(0, f"rows are {first}, {named}; columns are {second}")
    if not turned and instance.demand is not instance.supply:  # An attribute may be among them.
        notes.append(f"the sites are {some(titles, 30)}")
    unit = vocabulary.unit_of([corner]) or vocabulary.unit_of(titles)
    return replace(instance, notes=tuple(notes), unit=unit)


def _bare(sheet: Sheet, options: Options) -> Instance:
    """A matrix with no names at all."""
    turned, chosen = options.rows == "sites", range(len(sheet.header))
    first, second = ("sites", "clients") if turned else ("clients", "sites")
    notes = [f"rows are {first} and columns are {second}, counted from 0"]
    labels = range(len(sheet)), chosen
    values = _distances(sheet, chosen, sheet.numbers(*chosen), labels, options, notes)
    instance = _assembled(sheet, values, [*map(Places, labels)], turned, options)
    return replace(instance, notes=tuple(notes))


def _columns(
    sheet: Sheet, name: int | None, worded: list[int], names: Sequence[str], options: Options
) -> tuple[list[int], list[int]]:
    """Return the columns that may be places, and those that describe the rows."""
    kept = {sheet.named(title) for title in listed(options, "keep") if title not in names}
    both = set(sheet.header).intersection(names)
    kept |= {c for c, title in enumerate(sheet.header) if title and title in both}
    rest = sheet.others(name)
    if len(rest) > 1 and all(re.fullmatch(r"demand\D*\d+", sheet.keys[c]) for c in rest):
        kept.update(rest)  # Demand 1, Demand 2 and nothing else are places.
    others = listed(options, "other")
    apart = {sheet.named(title) for title in others if title in sheet.header or title not in names}
    # Cells such as "12 min" are mistyped distances, and #REF! a broken one. Neither may cost
    # the user a site.
    apart |= {
        c for c in worded if not all(x[0].isdigit() or x[0] == "#" for x in sheet.columns[c] if x)
    }
    axes = ("x", "y") if {"x", "y"} <= set(sheet.header) and "z" not in sheet.header else ()
    for column, title in enumerate(sheet.header):
        known = sheet.keys[column] in words("other") or vocabulary.is_attribute(title)
        known |= title in axes and len(sheet.header) > 4
        if known and column not in kept:
            apart.add(column)
    chosen = [column for column in range(len(sheet.header)) if column not in {name, *apart}]
    titles = [sheet.header[column] for column in chosen]
    if not titles or "" in titles or len(set(titles)) < len(titles):
        raise sheet.source.error(
            f"each site needs a name of its own, but the header has {some(titles or sheet.header)}."
        )
    if len(titles) > 1 and {title.casefold() for title in titles} <= vocabulary.SUMMARIES:
        raise sheet.source.error(
            f"the columns {some(titles)} are a summary of distances, and name no site. Export "
            "the distance of each pair: in QGIS, the linear or the standard matrix."
        )
    return chosen, sorted(apart - {name})


def _core(
    sheet: Sheet, names: Sequence[str], chosen: list[int], options: Options, notes: list[str]
) -> tuple[list[int], list[int], Floats, Json]:
    """Return the rows and columns that are places, their values, and the rows of attributes."""
    kept, other = listed(options, "keep"), set(listed(options, "other"))
    titles = [sheet.header[column] for column in chosen]
    places = (set(titles).intersection(names) - margins.sure_summaries(titles)) | set(kept)
    other |= (
        set(filter(vocabulary.describes_sites, [*names[:EDGE_ROWS], *names[-EDGE_ROWS:]])) - places
    )
    if plain := ATTRIBUTE_ROWS.intersection(map(str.casefold, names)):
        other |= {name for name in names if name.casefold() in plain} - places
    described = [row for row, name in enumerate(names) if name in other] if other else []
    everything = sheet.numbers(*chosen)
    rows = np.delete(np.arange(len(sheet)), described)
    if not len(rows):
        raise sheet.source.error("no row is left that holds distances.")
    names_left = [names[row] for row in rows.tolist()] if described else names
    extra = margins.summaries(sheet, names_left, everything[rows], "row", places)
    if extra:
        notes.append(f"summary rows left out: {some(names_left[row] for row in extra)}")
    rows = np.delete(rows, extra)
    extra = margins.summaries(sheet, titles, everything[rows].T, "column", places)
    if extra:
        notes.append(f"summary columns left out: {some(titles[column] for column in extra)}")
    everything = np.delete(everything, extra, axis=1)
    data = {names[r]: [None if x != x else x for x in everything[r].tolist()] for r in described}
    return rows.tolist(), np.delete(chosen, extra).tolist(), everything[rows], data


def _distances(
    sheet: Sheet,
    chosen: Sequence[int],
    values: Floats,
    labels: tuple[Sequence[Label], Sequence[Label]],
    options: Options,
    notes: list[str],
) -> Floats:
    """Check the values. A place's way to itself may be left empty, and is never no route."""
    down, across = labels
    position = {label: column for column, label in enumerate(across)}
    matched = down if len(down) == len(across) or options.places == "same" else ()
    shared = [(row, position[label]) for row, label in enumerate(matched) if label in position]
    own = tuple(np.array(shared, int).reshape(-1, 2).T)
    square = len(shared) == len(down) == len(across) > 1
    if options.places == "separate" or not (square or options.places == "same"):
        return sentinels.distances(sheet, chosen, values, options, notes)
    if shared and np.isnan(values[own]).all():
        values[own] = 0
        notes.append("the empty diagonal is 0")
    elif options.places == "same" and values[own].any():
        values[own] = 0
        notes.append("each place is 0 from itself, whatever the diagonal says")
    if square and len(down) > 2 and (values < 0).any():  # Correlations, before their signs offend.
        sentinels.check_diagonal(sheet, values[:, own[1]])
    zero = values[own] == 0
    values = sentinels.distances(sheet, chosen, values, options, notes)
    values[own] = np.where(zero, 0, values[own])
    return values


def _assembled(
    sheet: Sheet, values: Floats, parts: list[Places], turned: bool, options: Options
) -> Instance:
    """Return the instance of the rows' and the columns' places, with their data."""
    demand, supply = parts[::-1] if turned else parts
    values = np.ascontiguousarray(values.T if turned else values)
    # The labels are known to be distinct, and only those of a square can be the same places.
    labels = (demand.labels, supply.labels) if len(demand) == len(supply) else ()
    instance = Instance.from_matrix(values, *labels)
    if instance.demand is instance.supply:  # The sites are now in the order of the clients.
        order = supply.find("sites", demand.labels)
        values = values[:, order]
        data = {title: [cells[i] for i in order] for title, cells in supply.columns.items()}
        supply = Places(demand.labels, data, title=parts[0].title)
        if options.places != "separate":
            demand = supply = replace(supply, columns={**data, **demand.columns})
    instance = replace(instance, demand=demand, supply=supply)
    sentinels.check_plausible(sheet, instance, values, options)
    return instance
