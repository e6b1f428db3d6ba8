"""The report as one HTML file, which holds its own scripts and so opens offline."""

import importlib
import math
from importlib.resources import files
from typing import Any

from flpopt._core.errors import InputError
from flpopt._core.files import PathLike, write_text
from flpopt._report.facts import Facts, Listing
from flpopt._report.page.drawing import map_of
from flpopt._report.wording import shown

MOST_ROWS = 500  # Of a table. Nobody reads more on a page, and the workbook has them all.
MOST_CLIENTS = 200  # Of a list of them.
MOST_TICKS = 15  # Values of k that fit under a chart on a phone.


def libraries() -> tuple[Any, str]:
    """Return Jinja and the text of Plotly's script, or say how to get them."""
    try:
        jinja = importlib.import_module("jinja2")
        return jinja, (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    except ImportError:
        raise InputError(
            "An HTML report needs Plotly and Jinja2: install flpopt's extra 'plot'."
        ) from None


def write(facts: Facts, path: PathLike) -> None:
    """Write the page."""
    drawn = map_of(facts)
    streets, data = drawn and drawn.pop("streets"), {"map": drawn, "charts": _charts(facts)}
    render("report.html", path, facts=facts, sections=_sections(facts), streets=streets, data=data)


def render(template: str, path: PathLike, **values: Any) -> None:
    """Fill in a template, which escapes all text."""
    jinja, plotly = libraries()
    engine = jinja.Environment(
        loader=jinja.PackageLoader(__name__, ""),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    engine.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    write_text(path, engine.get_template(template).render(plotly=plotly, **values))


def _sections(facts: Facts) -> list[dict[str, Any]]:
    sections = [section_of(name, table) for name, table in facts.tables.items()]
    curve = {"name": "curve", "title": f"The share of the {facts.demand} near a site"}
    sections.insert(list(facts.tables).index("sites"), {**curve, "rows": [], "notes": []})
    return sections


def section_of(name: str, table: Listing) -> dict[str, Any]:
    """Lay out a table."""
    rows = table.rows[: MOST_CLIENTS if name in ("left-out", "flows") else MOST_ROWS]
    notes = [table.note] * bool(table.note)
    if len(rows) < len(table.rows):
        notes.append(f"These are the first {len(rows)} of {len(table.rows):,} rows.")
        notes.append("The report as a workbook (.xlsx) has the rest.")
    barred = 2 if name in ("sites", "change") else None  # What a site serves, and a share.
    return {
        "name": name,
        "title": table.title,
        "header": table.header,
        "kinds": table.kinds,
        "rows": [list(map(shown, row, table.kinds)) for row in rows],
        "barred": barred,
        "bars": _percents([row[barred] or 0 for row in rows]) if barred else [],
        "marked": table.marked,
        "notes": notes,
    }


def _percents(values: list[float]) -> list[int]:
    sizes = [value if math.isfinite(value) else 0 for value in values]
    top = max(sizes, default=0) or 1
    return [round(100 * size / top) for size in sizes]


def _charts(facts: Facts) -> dict[str, Any]:
    """Return the charts, by the names of their sections."""
    distances, plan, today = facts.curve
    curves = [_curve("Plan", distances, plan)]
    curves += [] if today is None else [_curve("Today", distances, today, faint=True)]
    trip = f"Trip ({facts.unit})" if facts.unit else "Trip"
    axes = {"x": trip, "y": f"Share of the {facts.demand}"}
    charts = {"curve": {"curves": curves, "shares": True, **axes}}
    if facts.by_k:
        ks = [option.k for option in facts.options]
        curves = [
            _curve("Plan found", ks, [option.value for option in facts.options]),
            _curve("Proved bound", ks, [option.bound for option in facts.options], faint=True),
        ]
        axes = {"x": "Number of sites", "y": facts.aim}
        charts["options"] = {"curves": curves, "ticks": ks[:: -(-len(ks) // MOST_TICKS)], **axes}
    return charts


def _curve(name: str, xs: Any, ys: Any, *, faint: bool = False) -> dict[str, Any]:
    x, y = ([float(v) if math.isfinite(v) else None for v in values] for values in (xs, ys))
    return {"name": name, "x": x, "y": y, "faint": faint}
