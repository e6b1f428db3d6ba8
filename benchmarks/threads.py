"""A long tree on one thread and on two. Usage: threads.py FOLDER, as for everyday.py."""

import sys

import flpopt
from common import finish, target, timed

sys.path.insert(0, sys.argv[1])
import cases

problems = {case.name: case for case in cases.cases(1)}
flpopt.solve(problems["region median existing"].problem(flpopt))  # It compiles.
(one, slow), (two, fast) = (
    timed(flpopt.solve, problems["region median"].problem(flpopt), threads=n) for n in (1, 2)
)
target("the same proved plan", two.status, one.sites == two.sites and two.status == "optimal")
figure = f"{fast:.1f} s against {slow:.1f} s, {slow / fast:.2f} times"
target("1.5 times faster on two threads", figure, slow >= 1.5 * fast)
finish()
