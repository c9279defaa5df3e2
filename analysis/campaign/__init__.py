"""Many sweeps of one module: its model, its energy, its trends, and early detection."""

from analysis.campaign._baseline import sound_samples as sound_samples
from analysis.campaign._detect import Detection, detect
from analysis.campaign._energy import MOUNTINGS as MOUNTINGS
from analysis.campaign._energy import time_weights as time_weights
from analysis.campaign._energy import yearly_energy
from analysis.campaign._learn import Learning, UnfitCampaign, learn_model
from analysis.campaign._model import Coefficients, LearnedModel, Osterwald, Scatter, SeenRange
from analysis.campaign._network import NeuralNetwork, train_network
from analysis.campaign._network import restore_network as restore_network
from analysis.campaign._regression import nrmse_percent as nrmse_percent
from analysis.campaign._regression import parameters_beside as parameters_beside
from analysis.campaign._settings import CampaignSettings
from analysis.campaign._sweeps import Rule, Sweeps, filter_sweeps
from analysis.campaign._three_points import Readings
from analysis.campaign._trends import LEAST_DAYS as LEAST_DAYS
from analysis.campaign._trends import Trend, find_trends
from analysis.diode.solver import SolverArguments

__all__ = [
    "CampaignSettings",
    "Coefficients",
    "Detection",
    "LearnedModel",
    "Learning",
    "NeuralNetwork",
    "Osterwald",
    "Readings",
    "Rule",
    "Scatter",
    "SeenRange",
    "SolverArguments",
    "Sweeps",
    "Trend",
    "UnfitCampaign",
    "detect",
    "filter_sweeps",
    "find_trends",
    "learn_model",
    "train_network",
    "yearly_energy",
]
