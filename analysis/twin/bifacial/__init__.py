"""Bifacial modules: the light on both sides of every cell, and the power that it gives."""

from analysis.twin.bifacial._installation import Installation, ModuleSize, Mounting, Site
from analysis.twin.bifacial._light import CellLight, cell_light
from analysis.twin.bifacial._light import ground_outlines as ground_outlines
from analysis.twin.bifacial._output import (
    Output,
    module_curves,
    module_output,
)
from analysis.twin.bifacial._output import cell_temperature as cell_temperature
from analysis.twin.bifacial._sky import Sky, clear_sky, sky_of
from analysis.twin.bifacial._view import cell_numbers

__all__ = [
    "CellLight",
    "Installation",
    "ModuleSize",
    "Mounting",
    "Output",
    "Site",
    "Sky",
    "cell_light",
    "cell_numbers",
    "clear_sky",
    "module_curves",
    "module_output",
    "sky_of",
]
