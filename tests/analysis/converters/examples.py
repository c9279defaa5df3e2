"""The papers' specifications, with changes."""

from dataclasses import replace

from analysis.converters import REFERENCE_ANALYZER, BoostSpecification, CukSpecification
from pvdiag_app.workflows.modelling.converters import read_specification

THESIS_POINT = replace(REFERENCE_ANALYZER, l1=580e-6).at(31.5, 9.5, 10.0, resistance=31.5 / 9.5)


def cuk(**changes):
    return CukSpecification(**read_specification("cuk") | changes)


def boost(**changes):
    return BoostSpecification(**read_specification("boost") | changes)
