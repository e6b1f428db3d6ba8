"""A limit on how many of some sites are open."""

from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Real
from typing import Any, NamedTuple, Self

from flpopt._core.checks import MAX_VALUE, some, whole
from flpopt._core.errors import InputError
from flpopt._core.types import Label
from flpopt._instance.labels import Places, is_mask, label_list


class _RuleFields(NamedTuple):
    sites: tuple[Label, ...]
    at_least: Any = 0
    at_most: Any = None


class Rule(_RuleFields):
    """Limit how many of `sites` are open, existing ones included.

    It states a quota for a district, two sites that exclude each other, or that most of today's
    sites stay. A site that is not among the problem's candidates counts as closed.

    Parameters
    ----------
    sites
        The labels of the sites. A mapping from labels to coefficients, of either sign, limits the
        sum of the open sites' coefficients.
        `Rule({"B": 1, "A": -1}, at_most=0)` is "B only with A".
    at_least
        The fewest of them that must be open. The default is no limit.
    at_most
        The most of them that may be open. The default is no limit.

    Examples
    --------
    >>> Rule(["Mill Lane", "Hilltop"], at_most=1)
    Rule(sites=('Mill Lane', 'Hilltop'), at_least=0, at_most=1)
    """

    __slots__ = ()

    def __new__(
        cls, sites: Any, at_least: float | None = None, at_most: float | None = None
    ) -> Self:
        weighed = hasattr(sites, "items") and not is_mask(sites)
        if isinstance(sites, str) or is_mask(sites):  # The problem knows which sites that selects.
            labels: Any = sites
        else:
            listed = label_list("A rule's sites", sites.keys() if weighed else sites)
            if not listed:
                raise InputError("A rule's sites are empty. Name at least one site.")
            # So that the same rule is saved the same way.
            labels = tuple(
                sorted(listed, key=repr) if isinstance(sites, set | frozenset) else listed
            )
        number = _real if weighed else partial(whole, least=0)
        least = (
            (None if weighed else 0) if at_least is None else number("A rule's at_least", at_least)
        )
        most = None if at_most is None else number("A rule's at_most", at_most)
        if most is not None and least is not None and most < least:
            raise InputError(f"A rule's at_least={least} is above its at_most={most}.")
        if not weighed:
            return super().__new__(cls, labels, least, most)
        values = tuple(_real(f"A rule's coefficient of {s!r}", v) for s, v in sites.items())
        return tuple.__new__(cls, (labels, least, most, values))

    @property
    def coefficients(self) -> tuple[float, ...] | None:
        """Those of `sites`, unless the rule counts them. They are saved as a fourth field."""
        return next(iter(self[3:]), None)

    def __getnewargs__(self) -> tuple[Any, ...]:
        values = self.coefficients
        return dict(zip(self.sites, values, strict=True)) if values else self.sites, *self[1:3]

    def __repr__(self) -> str:
        return "Rule(sites={!r}, at_least={!r}, at_most={!r})".format(*self.__getnewargs__())

    def __str__(self) -> str:
        least = (
            self.at_least if self.coefficients or self.at_least or self.at_most is None else None
        )
        given = {"at least": least, "at most": self.at_most}
        amount = " and ".join(f"{word} {n:.12g}" for word, n in given.items() if n is not None)
        if self.at_most is not None and self.at_least == self.at_most:
            amount = f"exactly {self.at_most:.12g}"
        if not self.coefficients:
            return f"{amount} of {self.sites if isinstance(self.sites, str) else some(self.sites)}"
        terms = [f"{v:+.12g} {s!r}" for s, v in zip(self.sites, self.coefficients, strict=True)]
        return f"{' '.join(terms[:6] + ['...'] * (len(terms) > 6))} is {amount or 'free'}"


def rules_of(given: Any, places: Places) -> tuple[Rule, ...]:
    """Return rules on labels. Saved results hold them as lists, and studies as tables."""
    if isinstance(given, Rule | Mapping | str) or not isinstance(given, Iterable | None):
        raise InputError(f"rules must be a list of flpopt.Rule, such as [{given!r}].")
    rules = []
    for number, rule in enumerate(map(_rule_of, given or ()), 1):
        if isinstance(rule.sites, str) or is_mask(rule.sites):
            name = f"rule {number}"
            chosen = places.find(name, rule.sites)
            rule = Rule(places.named(chosen), rule.at_least, rule.at_most)
        rules.append(rule)
    return tuple(rules)


def _rule_of(item: Any) -> Rule:
    if isinstance(item, Rule):
        return item
    if isinstance(item, Mapping) and {"sites"} <= item.keys() <= set(Rule._fields):
        return Rule(**item)
    if isinstance(item, tuple | list) and len(item) in (3, 4) and isinstance(item[0], tuple | list):
        return Rule(dict(zip(item[0], item[3], strict=False)) if item[3:] else item[0], *item[1:3])
    raise InputError(f"rules must hold Rule(sites, at_least, at_most), not {item!r}.")


def _real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) <= MAX_VALUE:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)
