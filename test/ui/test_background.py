import math
import threading
import time

import pytest
from qgis.PyQt import sip

from morphospec.core.base.errors import Cancelled, InputError
from morphospec.core.base.progress import checkpoint
from morphospec.test.support.desktop import wait_until
from morphospec.ui.background import Background


@pytest.fixture
def background():
    background = Background()
    background.heard = heard = []
    background.finished.connect(lambda *answer: heard.append(answer))
    background.failed.connect(heard.append)
    return background


def settled(background):
    wait_until(lambda: not background.is_busy)
    return background.heard


def endless(check, stopped):
    def work(progress):
        try:
            while True:
                check(progress)
                time.sleep(0.001)
        except Cancelled:
            stopped.set()
            raise

    return work


def test_works_on_another_thread_and_answers_on_this_one(background):
    threads = []
    background.finished.connect(lambda: threads.append(threading.current_thread()))
    background.submit(lambda progress: progress.warn("Careful.") or threading.current_thread())
    assert background.is_busy
    ((worker, warnings),) = settled(background)
    assert threads == [threading.main_thread()] != [worker]
    assert warnings == ["Careful."]


@pytest.mark.parametrize("check", [lambda progress: progress.check(), lambda _: checkpoint()])
def test_a_new_request_stops_the_running_one_and_only_the_last_is_answered(background, check):
    stopped = threading.Event()
    background.submit(endless(check, stopped))
    for number in range(5):
        background.submit(lambda _, number=number: (number, stopped.is_set()))
    assert settled(background) == [((4, True), [])]


@pytest.mark.parametrize("outcome", [lambda _: 1, lambda _: 1 / 0])
def test_nothing_follows_a_cancel_even_if_the_work_had_ended(background, outcome):
    gate = threading.Event()
    background.submit(lambda progress: gate.wait() and outcome(progress))
    gate.set()
    time.sleep(0.02)
    background.cancel()
    assert settled(background) == []


def test_patience_lets_the_running_work_answer_before_the_latest_request(background):
    gate = threading.Event()
    background.submit(lambda progress: (gate.wait(), progress.check()) and "first")
    for name in ("skipped", "last"):
        background.submit(lambda _, name=name: name, patience=math.inf)
    gate.set()
    assert settled(background) == [("first", []), ("last", [])]


def test_patience_runs_out_though_requests_keep_coming(background):
    stopped = threading.Event()
    background.submit(endless(lambda progress: progress.check(), stopped))
    wait_until(lambda: background.submit(lambda _: 1, patience=0.2) or stopped.is_set(), 10)
    assert settled(background)[-1] == (1, [])


def test_submitting_never_answers_before_it_returns(background):
    for _ in range(200):
        background.submit(lambda _: None)
    assert background.heard == []
    assert len(settled(background)) == 1


def test_errors_become_messages_and_later_work_goes_on(background):
    def refuse(_):
        raise InputError("Choose another.")

    for work in (refuse, lambda _: 1 / 0, lambda _: 7):
        background.submit(work)
        settled(background)
    refusal, crash, answer = background.heard
    assert (refusal, answer) == ("Choose another.", (7, []))
    assert "ZeroDivisionError" in crash


def test_an_answer_may_ask_for_more(background):
    background.finished.connect(lambda n, _: n < 3 and background.submit(lambda _: n + 1))
    background.submit(lambda _: 1)
    assert [number for number, _ in settled(background)] == [1, 2, 3]


def test_deleting_it_stops_its_work(background):
    stopped = threading.Event()
    background.submit(endless(lambda progress: progress.check(), stopped))
    sip.delete(background)
    assert stopped.wait(10)
