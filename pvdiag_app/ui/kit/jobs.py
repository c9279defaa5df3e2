"""The one job runner: work leaves the GUI thread here, and its outcome comes back here."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QEventLoop, QObject, Qt, Signal

from analysis.errors import Cancelled
from pvdiag_app._problems import explain
from pvdiag_app.ui.kit.turns import turns

_Outcome = TypeVar("_Outcome")
_PROGRESS_INTERVAL = 0.05
_LONGEST_WAY_GIVEN = 0.2


class Job:
    """One piece of work, as the worker and the window both see it."""

    def __init__(self, runner: "JobRunner", title: str, topic: object) -> None:
        self.title = title
        self.topic = topic
        self.cancelled = threading.Event()
        self.abandoned = False
        self.done = 0
        self.total = 0
        self._runner = runner
        self._reported = 0.0

    def cancel(self) -> None:
        self.cancelled.set()

    def abandon(self) -> None:
        """Cancel, and ignore a failure too, as when the job's dialog or session is closed."""
        self.abandoned = True
        self.cancel()

    def progress(self, done: int, total: int) -> None:
        """An `analysis.errors.Progress` callback."""
        if self.cancelled.is_set():
            raise Cancelled
        self.done, self.total = done, total
        if time.monotonic() - self._reported > _PROGRESS_INTERVAL:
            self._reported = time.monotonic()
            self.post(self._runner.changed.emit)

    def post(self, function: Callable[..., object], *arguments: object) -> None:
        """From the worker, have the GUI thread call `function`."""
        self._runner.posted.emit(partial(function, *arguments))

    def give_way(self) -> None:
        """From the worker, wait until what was posted is drawn.

        Threads share one interpreter, so drawing takes three times as long beside a computation.
        """
        drawn = threading.Event()
        self.post(lambda: turns().queue(self._runner, drawn.set))
        if not self.cancelled.is_set():
            drawn.wait(_LONGEST_WAY_GIVEN)

    def on_gui(self, function: Callable[[], _Outcome]) -> _Outcome:
        """From the worker, have the GUI thread call `function`, and wait for its outcome."""
        outcome: Future[_Outcome] = Future()

        def call() -> None:
            try:
                outcome.set_result(function())
            except Exception as error:
                outcome.set_exception(error)

        self.post(call)
        while not wait([outcome], _PROGRESS_INTERVAL).done:
            # The GUI thread then only waits for this one, so the call is safe here.
            if self._runner._stopped and not outcome.done():
                call()
        return outcome.result()


class _Lane:
    def __init__(self, name: str) -> None:
        self.queue: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self.thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self.thread.start()

    def _serve(self) -> None:
        while (run := self.queue.get()) is not None:
            run()


class JobRunner(QObject):
    """Runs jobs in order on a thread of its own. Every callback runs on the GUI thread."""

    changed = Signal()
    failed = Signal(str)
    posted = Signal(object)

    def __init__(self, name: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.jobs: list[Job] = []
        self._stopped = False
        self.posted.connect(self._queue, Qt.ConnectionType.QueuedConnection)
        self._name = name
        self._lanes = {False: _Lane(name)}

    @property
    def busy(self) -> bool:
        return bool(self.jobs)

    def submit(
        self,
        title: str,
        work: Callable[[Job], _Outcome],
        *,
        done: Callable[[_Outcome], object] | None = None,
        failed: Callable[[Exception], object] | None = None,
        ended: Callable[[], object] | None = None,
        topic: object = None,
        aside: bool = False,
    ) -> Job:
        """Queue `work`. The status bar shows `title`, unless it is empty.

        `done` gets the outcome of a job that was not cancelled; `ended` follows however it ends.
        Without `failed`, an error is shown to the user. A job cancels the earlier ones of its
        `topic`, which lets a view follow the mouse. Jobs put `aside` have a queue of their own,
        so that reading a file need not wait for a long fit.
        """
        job = Job(self, title, topic)
        for earlier in self.jobs:
            if topic is not None and earlier.topic == topic:
                earlier.cancel()

        def finish(report: Callable[[], object] | None) -> None:
            self.jobs.remove(job)
            try:
                if report and not job.abandoned:
                    report()
            finally:
                if ended:
                    ended()
                self.changed.emit()

        def deliver(outcome: _Outcome) -> None:
            if done and not job.cancelled.is_set():
                done(outcome)

        def run() -> None:
            try:
                if job.cancelled.is_set():
                    raise Cancelled
                job.post(finish, partial(deliver, work(job)))
            except Cancelled:
                job.post(finish, None)
            except Exception as error:
                job.post(finish, partial(failed or self._show_failure, error))

        if aside not in self._lanes and not self._stopped:
            self._lanes[aside] = _Lane(f"{self._name} aside")
        self.jobs.insert(0 if aside else len(self.jobs), job)
        self._lanes.get(aside, self._lanes[False]).queue.put(run)
        self.changed.emit()
        return job

    def cancel_all(self) -> None:
        for job in self.jobs:
            job.cancel()

    def wait(self) -> None:
        """Return once every job has ended. The window paints meanwhile, but takes no input."""
        loop = QEventLoop()
        self.changed.connect(loop.quit)
        while self.busy and not self._stopped:
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        self.changed.disconnect(loop.quit)

    def stop(self) -> None:
        """Wait for the queued jobs, drop their callbacks, and end the thread."""
        self._stopped = True
        for lane in self._lanes.values():
            lane.queue.put(None)
            lane.thread.join()

    def _queue(self, function: Callable[[], object]) -> None:
        turns().queue(self, lambda: self._stopped or function())

    def _show_failure(self, error: Exception) -> None:
        self.failed.emit(explain(error))
