"""Work that threads share comes back in order, whichever thread is free."""

import threading
from contextlib import nullcontext

import pytest

from flpopt._core.parallel import all_values, beside, keeping_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("kept", [False, True])
def test_values_keep_their_order_and_a_failure_reaches_the_caller(threads, kept):
    with keeping_threads(threads) if kept else nullcontext():
        assert all_values(str, range(50), threads) == list(map(str, range(50)))
        assert all_values(str, [], threads) == []
        with pytest.raises(ZeroDivisionError):
            all_values(lambda n: 1 / (n - 7), range(50), threads)
        with pytest.raises(ZeroDivisionError):
            beside(lambda: 1, lambda: 1 / 0, threads)


def test_a_job_does_not_wait_for_a_pool_that_is_busy():
    begun, done = threading.Event(), threading.Event()

    def hold():
        begun.set()
        return done.wait(30)

    def nested():
        assert begun.wait(30)
        values = beside(lambda: "a", threading.current_thread, 2)
        done.set()
        return values

    with keeping_threads(2):
        assert beside(nested, hold, 2) == (("a", threading.current_thread()), True)
