"""Calibrating an instrument's sensors, and the scatter of repeated readings."""

from analysis.calibration._channels import Channel, ChannelFit, calibrate_curve, fit_channel
from analysis.calibration._leads import fit_leads as fit_leads
from analysis.calibration._spread import Spread, spread

__all__ = ["Channel", "ChannelFit", "Spread", "calibrate_curve", "fit_channel", "spread"]
