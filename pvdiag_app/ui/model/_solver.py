"""Keeping a result up with a hand that moves faster than it can be computed."""

from collections.abc import Callable
from typing import Generic, TypeVar

from pvdiag_app._problems import explain
from pvdiag_app.ui.kit.jobs import JobRunner

_Question = TypeVar("_Question")
_Answer = TypeVar("_Answer")


class Solver(Generic[_Question, _Answer]):
    """One job runs at a time, and the next takes whatever was asked last by then.

    Cancelling the running one at each move of the mouse would show nothing until it rests.
    `take` gets the answer, or `None` and a sentence on why there is none.
    """

    def __init__(
        self,
        runner: JobRunner,
        solve: Callable[[_Question], _Answer],
        take: Callable[[_Answer | None, str], object],
    ) -> None:
        self._runner, self._solve, self._take = runner, solve, take
        self._answered: _Question | None = None
        self._solving = False

    def ask(self, question: _Question) -> None:
        self._asked = question
        if self._solving or question == self._answered:
            return

        def take(answer: _Answer | None, problem: str = "") -> None:
            self._answered = question
            self._take(answer, problem)

        def ended() -> None:
            self._solving = False
            self.ask(self._asked)

        self._solving = True
        # Aside, so that the hand does not wait for a long fit.
        self._runner.submit(
            "",
            lambda _: self._solve(question),
            done=take,
            failed=lambda error: take(None, explain(error)),
            ended=ended,
            aside=True,
        )
