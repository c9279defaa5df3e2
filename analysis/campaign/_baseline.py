"""The learned model as what a diagnosis compares the module with (Malgaroli 2022, §6.10)."""

from itertools import product

import numpy as np

from analysis.campaign._model import LearnedModel
from analysis.diagnosis import CurveSample

_IRRADIANCE_STEPS, _TEMPERATURE_STEPS = 7, 3
# The median distance from the mean of normal values, in standard deviations.
_QUARTILE = 0.6745
# Of the fill factor. The scatter is that of the campaign's usual weather, and the model's few laws
# miss by more at the edges of its range.
_LAW_ERROR = 0.004


def sound_samples(model: LearnedModel) -> list[CurveSample]:
    """The model's curves over the range seen, for `analysis.diagnosis.learn_reference`.

    Each comes twice, once to either side, so that the reference learns the campaign's scatter too.
    """
    limits, scatter = model.seen, model.scatter
    irradiances = np.geomspace(limits.min_irradiance, limits.max_irradiance, _IRRADIANCE_STEPS)
    temperatures = np.linspace(limits.min_temperature, limits.max_temperature, _TEMPERATURE_STEPS)
    grid = product(irradiances, temperatures, (-_QUARTILE, _QUARTILE))
    irradiance, temp_cell, side = np.array(list(grid)).T
    effective = irradiance * (1 + side * scatter.i_sc)
    parameters = model.coefficients.at(effective, temp_cell)
    points = model.coefficients.key_points(effective, temp_cell)
    voltage, fill = 1 + side * scatter.v_oc, 1 + side * np.hypot(scatter.fill_factor, _LAW_ERROR)
    v_oc, p_mp = points.v_oc * voltage, points.p_mp * voltage * fill
    columns = [irradiance, temp_cell, points.i_sc, v_oc, p_mp, parameters.conductance]
    columns += [parameters.nNsVth, np.full_like(irradiance, scatter.misfit)]
    return [CurveSample(*row) for row in np.stack(columns, axis=1).tolist()]
