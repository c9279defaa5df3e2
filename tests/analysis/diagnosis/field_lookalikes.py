"""Simulated look-alikes of real curves that are easy to misread. Each is a visit of one case."""

from dataclasses import replace

import numpy as np

from tests.analysis.diagnosis.field_circuit import DESIGNS, Design, power
from tests.analysis.diagnosis.field_faults import aged
from tests.analysis.diagnosis.field_tracer import Weather
from tests.analysis.diagnosis.field_visits import Case, Site

_FOUR_DIODES = Design((24, 24, 24, 24), 1, 3.8, 0.6875, 0.15, 0.012, 40, (15, 28))


def masked_back_contact_cell(seed=0):
    """One cell of 96 under cardboard breaks down: a step about 5 V wide, next to Voc."""
    site = _site(seed, "ibc96", Weather(900, 45))
    sound = site.unit()
    light, breakdown = np.ones(sound.light.shape), sound.breakdown.copy()
    light[0, 1, 0, 7], breakdown[0, 1, 0, 7] = site.rng.uniform(0.06, 0.2), 3.5
    sound = replace(sound, breakdown=breakdown)
    return _visit(site, "shade_cell", sound, sound.scaled(light=light), noise=0.00055)


def nearly_open_substring(seed=0):
    """96 cells and 4 diodes: 3.4 A up to 36 V, 0.06 A at 51 V, then a tail to Voc."""
    site = _site(seed, "four96", Weather(920, 27), _FOUR_DIODES)
    sound = site.unit()
    joint = np.array([[0, 0, site.rng.uniform(220, 270), 0]])
    return _visit(site, "open_substring", sound, replace(sound, joint=joint))


def field_aged(seed=0):
    """10 to 13 % under its rating, in current, voltage and fill factor together."""
    site = _site(seed, "bsf60", Weather(1000, 25))
    sound = site.unit()
    shares = site.rng.dirichlet([16, 8, 16])
    wanted = site.module.p_mp * (1 - site.rng.uniform(0.103, 0.127))
    uneven = site.rng.normal(1, 0.15, sound.light.shape)
    unit = _worn_to(
        wanted, lambda size: aged(sound, size * shares[0] * uneven, *(size * shares[1:]))
    )
    return _visit(site, "degradation", sound, unit, noise=0.0004)


def pid_stressed_half_cut(seed=0):
    """5 to 10 % under its own first flash. Unlike shunting PID, it loses a little of everything."""
    site = _site(seed, "perc120", Weather(1000, 25))
    sound = site.unit()
    shares = site.rng.dirichlet([10, 10, 14])
    wanted = power(sound, 1000, 25) * (1 - site.rng.uniform(0.053, 0.097))
    stress = site.rng.lognormal(0, 0.35, sound.light.shape)
    unit = _worn_to(wanted, lambda size: aged(sound, *(size * part * stress for part in shares)))
    return _visit(site, "degradation", sound, unit, noise=0.0004)


def cold_probe(seed=0):
    """Sound and at its rated power, with Voc 3.6 % low: the cells are warmer than the probe."""
    site = _site(seed, "perc120", Weather(900, 52))
    # A module above its rating makes up for the power that the heat costs.
    sound = site.unit().scaled(light=1.025, series=0.7)
    error = 3.6 * (1 + 15 * site.module.beta_voc_percent_per_k / 100)
    today = replace(site.day, temperature_error=error / site.module.beta_voc_percent_per_k)
    sweeps = site.sweep(sound, today), site.sweep(sound, site.day)
    return site.visit([Case(*sweeps, 1, [], power(sound, *today.true), "wrong_temperature")])


LOOKALIKES = (
    masked_back_contact_cell,
    nearly_open_substring,
    field_aged,
    pid_stressed_half_cut,
    cold_probe,
)


def _site(seed, name, day, design=None):
    site = Site(np.random.default_rng(seed), name, design or DESIGNS[name])
    site.day, site.batch = day, {}
    return site


def _worn_to(watts, worn):
    low, high = 0.0, 0.3
    for _ in range(10):
        size = (low + high) / 2
        low, high = (size, high) if power(worn(size), 1000, 25) > watts else (low, size)
    return worn(size)


def _visit(site, fault, sound, unit, noise=None):
    today, earlier = (site.sweep(each, site.day, noise) for each in (unit, sound))
    truth = [(fault, site.loss(unit, sound, site.day))]
    return site.visit([Case(today, earlier, 1, truth, power(sound, *site.day.true))])
