"""A map's sites, legend and scale."""

import math
from typing import Any

import numpy as np

from flpopt._core.types import Floats, Ints
from flpopt._instance import Instance
from flpopt.plot._canvas import INK, library, literal
from flpopt.problems._base import Problem

MOST_NAMED = 25
KM_PER_DEGREE = 111.195  # Of latitude, on a sphere of the Earth's mean radius.


def in_unit(instance: Instance) -> str:
    """Return what follows the name of an axis of distances."""
    return f" ({literal(instance.unit)})" if instance.unit else ""


def mark_sites(
    ax: Any, problem: Problem, at: Floats, colours: dict[Any, Any], today: Ints | None
) -> None:
    """Mark the sites by what becomes of them, and name the open and the closed ones."""
    supply = problem.instance.supply
    before = (
        problem.form.labels_of(problem.form.sites.fixed) if today is None else supply.named(today)
    )
    closed = [site for site in before if site not in colours]
    size = np.clip(4000 / (len(colours) + 1), 15, 190)

    def mark(sites: list[Any], label: str, marker: str, scale: float, face: Any = None) -> None:
        if sites:
            xy = at[[supply.position[site] for site in sites]]
            look = {"marker": marker, "s": scale * size, "edgecolors": INK, "linewidths": 0.8}
            faces = face or [colours[site] for site in sites]
            ax.scatter(*xy.T, c=faces, label=label, zorder=4 if face is None else 3, **look)

    if problem.instance.demand is not supply and "dispersion" not in problem.form.features:
        candidates, used = supply.named(problem.form.table.sites), {*colours, *before}
        mark([site for site in candidates if site not in used], "unused site", "D", 0.07, "white")
    mark(list(problem.settings().get("rivals", ())), "rival site", "^", 0.5, "grey")
    mark(closed, "closed site", "X", 0.5, "white")
    mark([site for site in before if site in colours], "existing site", "s", 0.45)
    new = [site for site in colours if site not in before]
    mark(new, "new site" if before else "open site", "*", 1.2)
    halo = [library("patheffects").withStroke(linewidth=2.5, foreground="white")]
    offset = {"xytext": (7, 6), "textcoords": "offset points", "zorder": 5}
    named = [*colours, *closed] if len(colours) + len(closed) <= MOST_NAMED else list(colours)
    for site in named if len(named) <= MOST_NAMED else ():
        xy = at[supply.position[site]]
        ax.annotate(literal(site), xy, fontsize=8, path_effects=halo, **offset)


def finish(ax: Any, instance: Instance, at: Floats, caption: str) -> None:
    """Set the map's shape, and add its legend and, on the globe, its scale."""
    squeeze = np.cos(np.radians(np.nanmean(at[:, 1]))) if instance.geographic else 1
    ax.set_aspect(1 / max(squeeze, 0.1), adjustable="datalim")
    ax.set_axis_off()
    place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 3}
    legend = ax.legend(frameon=False, fontsize=9, title=caption, title_fontsize=9, **place)
    for handle in legend.legend_handles:
        if handle.get_label() in ("open site", "new site", "existing site"):
            handle.set_facecolor("grey")  # The shape tells the role, and the colour the site.
    if instance.geographic:
        _scale(ax, float(np.nanmax(at[:, 0]) - np.nanmin(at[:, 0])), KM_PER_DEGREE * squeeze)


def _scale(ax: Any, degrees: float, km_per_degree: float) -> None:
    """Draw a bar of a round length. It would mislead on a map of a continent."""
    if not 0 < degrees < 20:
        return
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    most = degrees * km_per_degree / 4
    power = 10.0 ** math.floor(math.log10(most))
    km = power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)
    text = f"{km:g} km" if km >= 1 else f"{1000 * km:g} m"
    look = {"frameon": False, "color": INK, "sep": 3, "fontproperties": {"size": 8}}
    ax.add_artist(AnchoredSizeBar(ax.transData, km / km_per_degree, text, "lower left", **look))
