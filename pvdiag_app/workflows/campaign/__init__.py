"""Campaigns: from many sweeps of one module to its model, and what that model says."""

from pvdiag_app.workflows.campaign._ask import judge_readings, predict, predict_year, with_network
from pvdiag_app.workflows.campaign._gather import Campaign, gather
from pvdiag_app.workflows.campaign._learned import (
    Learned,
    as_baseline,
    in_place_of,
    is_model_file,
    read_model,
    replace_campaign,
    replace_model,
    saved_model,
    store_campaign,
    stored_campaign,
    stored_positions,
    use_as_baseline,
    write_model,
)
from pvdiag_app.workflows.campaign._study import describe, export_curves, study

__all__ = [
    "Campaign",
    "Learned",
    "as_baseline",
    "describe",
    "export_curves",
    "gather",
    "in_place_of",
    "is_model_file",
    "judge_readings",
    "predict",
    "predict_year",
    "read_model",
    "replace_campaign",
    "replace_model",
    "saved_model",
    "store_campaign",
    "stored_campaign",
    "stored_positions",
    "study",
    "use_as_baseline",
    "with_network",
    "write_model",
]
