"""What a study adds to each run, and whether its memory grows with the number of runs."""

import json
import tempfile
from pathlib import Path

from common import FLPOPT, ROOT, finish, measured, target


def measure(runs):
    """Return the milliseconds a run that are spent outside its method, and the peak MB."""
    with tempfile.TemporaryDirectory() as folder:
        plan, log = Path(folder) / "study.toml", Path(folder) / "runs.jsonl"
        instance = json.dumps(str(ROOT / "instances" / "random.txt"))
        keys = f'problem = "center"\ninstances = [{instance}]\nk = "1..10"\nmethods = ["gon", "hs"]'
        plan.write_text(f"{keys}\nseeds = {runs // 20}")
        command = [*FLPOPT, "study", plan, "--out", log, "--jobs", "1", "--no-progress"]
        _, seconds, memory = measured(command)
        with log.open() as lines:
            inside = [json.loads(line)["seconds"] for line in lines]
    assert len(inside) == runs
    return 1000 * (seconds - sum(inside)) / runs, memory


if __name__ == "__main__":
    measure(20)  # Compiles.
    (_, small), (overhead, large) = measure(1000), measure(10_000)
    target("overhead under 20 ms a run", f"{overhead:.2f} ms", overhead < 20)
    figure = f"{small:.0f} MB for 1,000 runs, {large:.0f} MB for 10,000"
    target("memory stays flat", figure, large < 1.1 * small)
    finish()
