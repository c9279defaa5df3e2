"""A parser whose help leads with examples and folds away the options that few people need."""

import argparse
import difflib
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from pvdiag_app.cli.output.console import printable


class _Folded(str):
    """The title of a group that `--help` only names."""

    __slots__ = ()


def folded_group(
    parser: argparse.ArgumentParser, title: str, description: str | None = None
) -> argparse._ArgumentGroup:
    """Options with good defaults, which only `--help-all` lists."""
    return parser.add_argument_group(_Folded(title), description)


class _Formatter(argparse.HelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=28)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """Text of several lines is laid out already."""
        return text if "\n" in text else super()._fill_text(text, width, indent)


class _HelpAll(argparse.Action):
    def __call__(self, parser: Any, *_: object) -> NoReturn:
        print(parser.format_help(folded=False), end="")
        raise SystemExit(0)


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, usage: str, description: str) -> None:
        super().__init__(prog, usage, description, formatter_class=_Formatter, allow_abbrev=False)
        self.add_argument("--help-all", action=_HelpAll, nargs=0, help=argparse.SUPPRESS)
        # argparse takes -5,5 and -2e-3 for options.
        self._negative_number_matcher = re.compile(r"-[.,]?\d")
        self.set_defaults(usage_error=self.error)

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        # Before parsing, where a misspelt flag would be reported as a missing one or a stray file.
        for word in arguments[: [*arguments, "--"].index("--")]:
            flag = word.partition("=")[0]
            if re.fullmatch(r"--\S+", flag) and flag not in self._option_string_actions:
                self.error(f"there is no option {flag}.{self._suggestion(flag)}")
        return self.parse_intermixed_args(arguments)

    def _suggestion(self, flag: str) -> str:
        flags = list(self._option_string_actions)
        near = [each for each in flags if each.startswith(flag)][:3]
        near = near or difflib.get_close_matches(flag.lower(), flags, n=1, cutoff=0.7)
        return f" Did you mean {' or '.join(near)}?" if near else ""

    def format_help(self, *, folded: bool = True) -> str:
        groups = self._action_groups
        hidden = [group for group in groups if folded and isinstance(group.title, _Folded)]
        self._action_groups = [group for group in groups if group not in hidden]
        try:
            text = super().format_help()
        finally:
            self._action_groups = groups
        titles = "".join(f"  {group.title}\n" for group in hidden)
        return f"{text}\n--help-all also lists the options for:\n{titles}" if hidden else text

    def error(self, message: str) -> NoReturn:
        problem = f"{self.prog}: error: {printable(message)}"
        self.exit(2, f"{problem}\n{self.format_usage()}See {self.prog} --help.\n")
