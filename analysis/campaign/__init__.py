"""Many sweeps of one module: its model, its energy, its trends, and early detection."""

from analysis.campaign._baseline import sound_samples
from analysis.campaign._detect import Detection, detect
from analysis.campaign._energy import MOUNTINGS, time_weights, yearly_energy
from analysis.campaign._learn import Learning, UnfitCampaign, learn_model
from analysis.campaign._model import Coefficients, LearnedModel, Osterwald, Scatter, SeenRange
from analysis.campaign._network import NeuralNetwork, restore_network, train_network
from analysis.campaign._regression import nrmse_percent
from analysis.campaign._settings import SHUNT_LAWS, CampaignSettings
from analysis.campaign._sweeps import Rule, Sweeps, filter_sweeps
from analysis.campaign._three_points import Readings
from analysis.campaign._trends import LEAST_DAYS, Trend, find_trends
from analysis.iv.expected._model import SolverArguments

__all__ = [
    "LEAST_DAYS",
    "MOUNTINGS",
    "SHUNT_LAWS",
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
    "nrmse_percent",
    "restore_network",
    "sound_samples",
    "time_weights",
    "train_network",
    "yearly_energy",
]
