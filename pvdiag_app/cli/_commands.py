"""The commands, as `pvdiag --help` lists them.

Each is the module `_NAME`, with `add_arguments(parser)` and `run(arguments) -> int`. Only the
chosen one is imported, which keeps the others' libraries off its start-up path.
"""

from typing import NamedTuple


class Command(NamedTuple):
    """`usage` and each of the `examples` are what follows `pvdiag NAME`."""

    summary: str
    usage: str
    examples: tuple[str, ...] = ()


SECTIONS = {
    "measuring": {
        "demo": Command("open the window with emulated instruments connected", ""),
        "measure": Command(
            "measure a module and save it in a session",
            "--tracer ADDRESS [--analyzer ADDRESS] --out S.h5",
            (
                "--tracer sim:shunt --analyzer sim:shunt --out s.h5",
                "--tracer COM5 --driver iv-swinger2 --count 60 --interval 10 --out roof.h5",
            ),
        ),
        "survey": Command(
            "plan a site survey, measure it module by module, or show its progress",
            "S.h5",
            ("barn.h5 --plan 4x12", "barn.h5 --measure --tracer sim:healthy", "barn.h5"),
        ),
        "report": Command(
            "write the client's report as PDF or HTML", "S.h5", ("s.h5 --out report.pdf",)
        ),
    },
    "analysing": {
        "analyze": Command(
            "fit and judge the curves and spectra in files",
            "FILE...",
            (
                "s.h5 --json",
                "curve.csv --module cs5p-220m --irradiance 850 --temperature 45",
                "today/ --baseline spring.csv --save today.h5",
            ),
        ),
        "session": Command(
            "list, correct, overrule, reanalyse or merge a session's measurements",
            "S.h5 [CHOICE...] [ACTION]",
            (
                "s.h5 --verdict faulty --sort p_mp",
                "s.h5 --keys 3-7 --correct --temperature 47",
                "all.h5 --merge a.h5 b.h5",
            ),
        ),
        "export": Command(
            "write points, results or plots to another format",
            "FILE... --out OUT",
            ("s.h5 --out points.csv", "s.h5 --results --out results.xlsx", "s.h5 --out plot.png"),
        ),
        "translate": Command(
            "move curves to standard or other conditions (IEC 60891)",
            "FILE...",
            ("day.csv --module cs5p-220m --out stc.csv", "day.csv --cells 60 --procedure 4"),
        ),
        "compare": Command(
            "compare two curves point by point",
            "FILE [REFERENCE]",
            ("after.csv before.csv", "s.h5 --curve 12 --reference-curve 3"),
        ),
        "history": Command(
            "follow one module through several sessions, with its trend",
            "FILE...",
            ("2024.h5 2025.h5 --serial-number A7731",),
        ),
        "campaign": Command(
            "learn a module from many sweeps: model, energy, trends",
            "[FILE...]",
            ("sweeps.csv --save-model m.json", "--model m.json --predict 800 45"),
        ),
        "modules": Command(
            "search the module library, or add a datasheet to it",
            "[WORD...]",
            ("trina 300", "--add Roof --i-sc 9.1 --v-oc 38 --i-mp 8.6 --v-mp 31 --cells 60"),
        ),
    },
    "modelling": {
        "simulate": Command(
            "model a module with shade or faults, and export it to SPICE",
            "[SCENE.toml]",
            ("--shade 5:0.6 --spice shaded.cir", "--scenario shunt --save-scene shunt.toml"),
        ),
        "cofit": Command(
            "fit the cell-level model to a curve and its spectra",
            "FILE...",
            ("s.h5", "curve.csv spectrum.csv --cells 60 --predict-irradiance 500"),
        ),
        "bifacial": Command(
            "predict a bifacial module's light, curves and yield",
            "[SCENE.toml]",
            ("--no-year --save-scene site.toml", "site.toml --albedo 0.3 --weather turin.epw"),
        ),
        "design": Command(
            "size an analyzer's Ćuk or interleaved boost converter",
            "{cuk,boost} [SPEC.toml]",
            ("boost --example > mine.toml", "boost mine.toml"),
        ),
    },
    "instruments and upkeep": {
        "devices": Command(
            "list the serial ports and Bluetooth instruments in reach",
            "",
            ("--no-bluetooth", "--drivers"),
        ),
        "calibrate": Command(
            "calibrate an instrument, or check its repeatability",
            "[TASK] (--tracer ADDRESS | --analyzer ADDRESS)",
            ("sensors --tracer COM5", "repeatability --tracer sim:healthy"),
        ),
        "emulate": Command(
            "serve emulated instruments on pseudo-terminals",
            "[SCENARIO]",
            ("shunt --driver iv-swinger2",),
        ),
        "conformance": Command(
            "test an instrument's firmware against the pvdiag protocol",
            "[ADDRESS]",
            ("COM5 --log traffic.log", "--read traffic.log"),
        ),
        "selftest": Command("check that this installation works, and print its versions", ""),
    },
}
COMMANDS = {name: command for section in SECTIONS.values() for name, command in section.items()}
