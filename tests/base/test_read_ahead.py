import threading
from itertools import count

import pytest

from humseek.base.cancellation import Cancelled, cancellable, check_cancelled
from humseek.base.read_ahead import read_ahead


@pytest.mark.parametrize("length", range(6))
def test_results_come_in_order(length):
    assert list(read_ahead(str, range(length))) == [str(number) for number in range(length)]


def test_the_next_item_is_begun_unasked_and_closing_ends_the_work():
    begun = [threading.Event() for _ in range(10)]
    results = read_ahead(lambda number: begun[number].set(), count())

    next(results)
    assert begun[1].wait(30)
    results.close()

    assert not any(event.is_set() for event in begun[3:])
    assert not any(thread.name.startswith("read-ahead") for thread in threading.enumerate())


def test_the_work_sees_that_its_caller_was_cancelled():
    cancel = threading.Event()
    cancel.set()

    with cancellable(cancel.is_set), pytest.raises(Cancelled):
        list(read_ahead(lambda _: check_cancelled(), range(3)))
