"""A build order, which a result may carry in its `details`, as a table."""

from flpopt._report.facts import Listing
from flpopt._report.wording import Aim, capital
from flpopt._result import Result

ORDER = "build_order"  # Holds the steps, as (verb, site, objective or None), and a caveat.


def order_table(result: Result, aim: Aim) -> Listing | None:
    """Return a row for each step."""
    if ORDER not in result.details:
        return None
    steps, caveat = result.details[ORDER]
    rows = [
        (str(step), f"{capital(verb)} {site}", "not all served" if after is None else aim.of(after))
        for step, (verb, site, after) in enumerate(steps, 1)
    ]
    heading = f"{capital(aim.name)} after it" + f" ({aim.unit})" * bool(aim.unit)
    note = f"No other order does better on the {aim.name}, summed over the steps."
    note = caveat or note if rows else "No site opens or closes."
    return Listing(
        "The order to build in", ("Step", "Site", heading), ("text", "text", "number"), rows, note
    )
