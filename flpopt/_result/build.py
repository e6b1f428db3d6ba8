"""A plan in the user's labels, and back."""

import math

import numpy as np

from flpopt._core.errors import InputError
from flpopt._core.types import Ints, Label, ints
from flpopt._form.form import Form
from flpopt._form.plan import Plan
from flpopt._form.service import Assignment, Shares
from flpopt._result.outcome import Slot
from flpopt._result.result import Result
from flpopt._result.trips import with_direct


def ratio_of(objective: float, lower: float) -> float:
    """Return objective / lower, which is 1 when both are 0."""
    return objective / lower if lower else math.inf if objective else 1.0


def slots_of(form: Form, plan: Plan) -> tuple[Slot, ...]:
    """Say who serves whom in each time slot."""
    clients = form.instance.demand.named(form.table.clients)
    names = np.full(form.table.shape[1] + 1, None)  # The last one is for the server -1.
    for site, label in zip(plan.sites, form.labels_of(plan.sites), strict=True):
        names[site] = label
    exempt = np.isin(form.own, plan.sites)
    servers = plan.servers.copy()
    servers[0, exempt] = form.own[exempt]
    distances = np.where(exempt, 0, form.trips(plan))

    def labels(rank: Ints) -> list[Label]:
        named: list[Label] = names[rank].tolist()
        return named

    slots, shares = [], [dict[Label, dict[Label, float]]() for _ in form.instance.slots]
    for row, site, fraction in zip(*(part.tolist() for part in plan.shares or ()), strict=True):
        index, client = divmod(row, len(clients))
        shares[index].setdefault(clients[client], {})[names[site]] = fraction
    for index, name in enumerate(form.instance.slots):
        rows = slice(index * len(clients), (index + 1) * len(clients))
        first, *further = map(labels, servers[:, rows])
        backups = {
            client: tuple(site for site in sites if site is not None)
            for client, *sites in (zip(clients, *further, strict=True) if further else ())
        }
        assignment = dict(zip(clients, first, strict=True))
        whole = len(form.table.slots) == 1
        value = plan.objective if whole else form.slot_objective(plan, index)
        trips = tuple(distances[rows].tolist())
        slot = Slot(name, value, assignment, trips, backups, shares[index])
        slots.append(with_direct(form, plan.sites, index, slot))
    return tuple(slots)


def edges_of(form: Form, plan: Plan) -> tuple[tuple[Label, Label], ...]:
    """Return a partition's edges."""
    ends = ([], []) if plan.edges is None else map(form.labels_of, plan.edges.T)
    return tuple(zip(*ends, strict=True))


def assignment_of(form: Form, result: Result) -> Assignment:
    """Read back what `Form.plan` needs beside a result's sites."""
    servers = servers_of(form, result)
    if not form.service.split or not any(slot.shares for slot in result.slots):
        return servers
    clients = form.instance.demand.named(form.table.clients)
    column = dict(zip(result.sites, form.columns("sites", result.sites).tolist(), strict=True))
    try:
        listed = [
            (index * len(clients) + place, column[site], fraction)
            for index, slot in enumerate(result.slots)
            for place, client in enumerate(clients)
            for site, fraction in slot.shares.get(client, {}).items()
        ]
    except KeyError as error:
        raise InputError(f"Its shares lack the client or open site {error.args[0]!r}.") from None
    rows, sites, fractions = np.array(listed, float).reshape(-1, 3).T
    return Shares(ints(rows), ints(sites), fractions)


def servers_of(form: Form, result: Result) -> Ints:
    """Read a result's assignment back as ranks x rows. A client's sites must be distinct."""
    clients = form.instance.demand.named(form.table.clients)
    if len(result.slots) != len(form.table.slots):
        raise InputError(f"It has {len(result.slots)} time slots, not {len(form.table.slots)}.")
    columns = form.columns("sites", result.sites)
    column = dict(zip(result.sites, columns.tolist(), strict=True)) | {None: -1}
    servers = np.full((form.depth, len(result.slots), len(clients)), -1)
    for index, slot in enumerate(result.slots):
        if slot.assignment.keys() != set(clients):
            raise InputError("Its assignment does not list exactly the problem's clients.")
        try:
            servers[0, index] = [column[slot.assignment[client]] for client in clients]
            for place, client in enumerate(clients if slot.backups else ()):
                further = [column[site] for site in slot.backups[client]]
                if len({servers[0, index, place], *further}) <= len(further):
                    raise InputError(f"Client {client!r} has the same site twice.")
                servers[1 : 1 + len(further), index, place] = further
        except KeyError as error:
            raise InputError(f"Its assignment uses {error.args[0]!r}, which is not open.") from None
        except (TypeError, ValueError) as error:
            raise InputError(f"Its backups are malformed: {error}") from None
    return np.where(np.isin(form.own, columns), -1, servers.reshape(form.depth, -1))
