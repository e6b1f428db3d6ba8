"""Plans and log lines are checked against their declarations."""

import json

import numpy as np
import pytest

import flpopt
from flpopt import InputError
from flpopt._study.design import design_of
from flpopt._study.plan import InstanceEntry, StudyFile

TREE = {"generate": {"kind": "tree", "size": 9}}
PLAN = {"problem": "center", "instances": [TREE], "methods": ["gon"], "k": 2}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"decimal": ["comma"]}, '"decimal" is malformed: expected text, not a list'),
        ({"decimal": "coma"}, "Did you mean 'comma'"),
        ({"time_limit": 10**400}, '"time_limit" is malformed'),
        ({"seeds": [1, "2"]}, r'"seeds\[1\]" is malformed: expected a whole number, not text'),
        ({"exempt_open": "no"}, '"exempt_open" is malformed: expected true or false'),
        ({"instances": [TREE | {"name": []}]}, 'instance "name" is malformed'),
        ({"instances": [TREE | {"nme": "a"}]}, "Did you mean 'name'"),
        ({"instances": {"generate": {"kind": "grid", "longest": 1e30}}}, "longest"),
        ({"methods": [{"label": "a"}]}, '"name" is missing'),
        ({"methods": [{"name": "fastmap-gon", "dimensions": "2"}]}, '"dimensions" is malformed'),
    ],
)
def test_a_fault_in_a_plan_is_named(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        flpopt.study(PLAN | keys, tmp_path / "runs.jsonl")


def test_every_key_refuses_a_value_that_fits_none(tmp_path):
    odd = [[{"odd": []}]]
    plans = [PLAN | {key: odd} for key in StudyFile.__struct_fields__]
    plans += [PLAN | {"instances": [TREE | {key: odd}]} for key in InstanceEntry.__struct_fields__]
    for plan in plans:
        with pytest.raises(InputError):
            flpopt.study(plan, tmp_path / "runs.jsonl")
    assert not list(tmp_path.iterdir())


def test_a_plan_may_hold_values_from_python(samples):
    method = {"name": "fastmap-gon", "dimensions": 2.0}
    keys = {"seeds": range(3, 5), "threads": np.int64(2), "time_limit": np.float32(4)}
    design = design_of(PLAN | keys | {"methods": (method,), "instances": samples / "random.txt"})
    assert design.entrants[0][:4:3] == ("fastmap-gon dimensions=2.0", [3, 4])
    assert json.dumps(design.effort) == (
        '{"solver": "highs", "time_limit": 4.0, "gap": 0.0, "threads": 2}'
    )


def test_a_fault_in_a_log_is_named(write):
    run = {"format": 1, "instance": "a", "k": 1, "seed": 0, "label": "b", "status": "failed"}
    run |= {"fingerprint": "f", "problem": {}, "settings": {}, "error": "e"}
    for change, message in (
        ({"seed": True}, '"seed" is malformed: expected a whole number'),
        ({"status": "optimal"}, '"objective" is missing'),
    ):
        log = write("runs.jsonl", f"{json.dumps(run)}\n{json.dumps(run | change)}\n")
        with pytest.raises(InputError, match=rf"runs\.jsonl, line 2: .*{message}"):
            flpopt.Summary.load(log)
