"""Picks the command, and turns every way it can end into an exit status and a sentence."""

import difflib
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from analysis.errors import Cancelled
from pvdiag_app import __version__
from pvdiag_app._problems import explain
from pvdiag_app.cli._commands import COMMANDS, SECTIONS
from pvdiag_app.cli._parser import Parser
from pvdiag_app.cli.output.console import tell, tolerate_any_encoding

# Words that people try, and whose nearest command by spelling would mislead.
_MEANT = {
    "import": "analyze FILE --save S.h5",
    "fit": "analyze",
    "diagnose": "analyze",
    "convert": "export",
    "plot": "export",
    "merge": "session",
    "list": "session",
    "info": "session",
    "open": "pvdiag FILE",
    "reanalyse": "session S.h5 --all --reanalyze",
    "reanalyze": "session S.h5 --all --reanalyze",
    "version": "--version",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run `pvdiag` with these arguments: 0 if the job ran, 1 if it failed, 2 for wrong usage."""
    # The fits are small; a pool of BLAS threads only competes with the window for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A batch makes many objects and few cycles; collecting after every 700 costs a tenth of it.
    gc.set_threshold(50_000)
    tolerate_any_encoding()
    try:
        status = run_command(list(sys.argv[1:] if argv is None else argv))
        if sys.stdout:
            sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (KeyboardInterrupt, Cancelled):
        tell("Stopped.")
        return 1
    except Exception as error:
        tell(f"pvdiag: {explain(error)}")
        return 1
    return status


def run_command(arguments: list[str]) -> int:
    if arguments[:1] == ["help"] and not Path("help").exists():
        arguments = [*arguments[1:2], "--help"]
    if arguments and arguments[0] in COMMANDS:
        name, *arguments = arguments
        parser = command_parser(name)
    else:
        name, parser = "window", _window_parser()
        _refuse_misspelt_command(parser, arguments)
    command = importlib.import_module(f"pvdiag_app.cli.commands.{name}")
    command.add_arguments(parser)
    return int(command.run(parser.parse(arguments)))


def command_parser(name: str) -> Parser:
    summary, usage, examples = COMMANDS[name]
    prog = f"pvdiag {name}"
    lines = "".join(f"\n  {prog} {example}" for example in examples)
    description = f"{summary[0].upper()}{summary[1:]}." + (lines and f"\n\nexamples:{lines}")
    return Parser(prog, " ".join(filter(None, (prog, usage, "[OPTIONS]"))), description)


def _window_parser() -> Parser:
    listing = "".join(
        f"\n\n{title}:" + "".join(f"\n  {name:<13}{own.summary}" for name, own in section.items())
        for title, section in SECTIONS.items()
    )
    parser = Parser(
        "pvdiag",
        "pvdiag [FILE...]\n       pvdiag COMMAND [--help]",
        "Diagnose photovoltaic modules. Without a command, open the window.\n"
        f"To try it without an instrument, run: pvdiag demo{listing}",
    )
    parser.add_argument("--version", action="version", version=f"pvdiag {__version__}")
    return parser


def _refuse_misspelt_command(parser: Parser, arguments: list[str]) -> None:
    word = arguments[0] if arguments else ""
    if word.isalpha() and not Path(word).exists():
        near = difflib.get_close_matches(word.lower(), COMMANDS, n=1)
        meant = _MEANT.get(word.lower()) or next(iter(near), None)
        advice = f" Did you mean {meant}?" if meant else ""
        parser.error(f"{word} is neither a command nor a file.{advice}")
