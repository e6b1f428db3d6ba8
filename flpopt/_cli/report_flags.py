"""The flags that say what to print, save and draw."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from flpopt._cli.commands import switch, text
from flpopt._cli.flags import AsJson


@dataclass
class Reports:
    """What to print, save and draw."""

    as_json: AsJson = False
    out: Annotated[
        list[Path] | None,
        text("Save as .json, .csv, .geojson, .gpkg, .html or .xlsx. May be repeated.", "FILE"),
    ] = None
    plot: Annotated[Path | None, text("Draw the answer as .png, .svg or .pdf.", "FILE")] = None
    plot_bounds: Annotated[Path | None, text("Draw the two bounds over time.", "FILE")] = None
    today: Annotated[str | None, text("Compare with the sites open now.", "A,B,C|COLUMN")] = None
    groups: Annotated[str | None, text("Give the trips of each group of clients.", "COLUMN")] = None
    within: Annotated[str | None, text("Give the share within these distances.", "X,Y")] = None
    build_order: Annotated[
        bool, switch("Give the best order in which to open the new sites.", "--build-order")
    ] = False
