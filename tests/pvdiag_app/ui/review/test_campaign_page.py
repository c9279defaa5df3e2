from dataclasses import replace

import numpy as np
import pytest

from pvdiag_app.formats import read_file
from pvdiag_app.session import Session
from pvdiag_app.ui.review.campaign.page import CampaignPage
from pvdiag_app.workflows import campaign
from tests.analysis.campaign import made
from tests.benchmarks.campaign_data import by_circuit_law
from tests.pvdiag_app.formats.weather_files import TMY3
from tests.pvdiag_app.ui.answering import will_pick
from tests.pvdiag_app.ui.driving import banner, click, settle, type_into


@pytest.fixture
def page(stage):
    return stage.put(CampaignPage)


def learn(qtbot, stage, page, path, days, **factors):
    time, light, heat = made.weather(days, 3, seed=3)
    made.write_campaign(path, made.curves_at(light, heat, **factors), time)
    stage.load(read_file(path).measurements)
    click(qtbot, page.learn)
    settle(qtbot, stage)


def from_menu(qtbot, stage, page, title):
    (action,) = [each for each in page.menu.actions() if each.text().startswith(title)]
    assert action.isEnabled()
    action.trigger()
    settle(qtbot, stage)


def test_the_steps_show_a_campaign_that_the_session_keeps(
    qtbot, stage, page, tmp_path, monkeypatch
):
    assert not page.learn.isEnabled()
    dirt = np.where(np.arange(60) >= 42, 0.95, 1.0)
    learn(qtbot, stage, page, tmp_path / "c.csv", 20, current=dirt)
    assert "W at STC" in page.headline.text()
    assert page.filter.counts.rows[-1] == ["Kept", "60"]
    for index in range(page.steps.count()):
        page.steps.setCurrentIndex(index)
    assert len(page.extract.values.rows) == 5
    assert page.regress.values.rows[0][0] == "Iph at STC"
    assert page.predict.errors.rows[-1][0] == "Measurements"
    assert "Pmp has departed since 2024-03-15" in page.trends.notes.text()
    type_into(qtbot, page.predict.temperature, "85,5")
    assert "outside the range" in page.predict.warning.text()

    will_pick(monkeypatch, tmp_path / "m.json")
    from_menu(qtbot, stage, page, "Save model")
    assert campaign.read_model(tmp_path / "m.json").model == page.state.learned.model
    from_menu(qtbot, stage, page, "Use as the baseline")
    assert stage.workbench.entries[1].verdict == "healthy"

    workbench, headline = stage.workbench, page.headline.text()
    workbench.session.close()
    saved = Session.open(workbench.session.path)
    stage.load([])
    assert page.state.result is None
    workbench.adopt(saved, saved.entries())
    settle(qtbot, stage)
    assert page.headline.text() == headline


def test_a_short_campaign_is_refused_and_a_saved_model_gives_a_year_without_curves(
    qtbot, stage, page, tmp_path, monkeypatch
):
    learn(qtbot, stage, page, tmp_path / "c.csv", 2)
    assert "Too few curves" in page.headline.text()
    assert page.filter.counts.rows[0] == ["Read", "6"]
    page.filter.choices.fold.click()
    type_into(qtbot, page.filter.choices.sound_until, "soon")
    click(qtbot, page.learn)
    settle(qtbot, stage)
    assert "not a date" in banner(stage)

    stage.load([])
    campaign.write_model(campaign.Learned(model=made.learning().model), tmp_path / "m.json")
    will_pick(monkeypatch, tmp_path / "m.json")
    from_menu(qtbot, stage, page, "Open a saved model")
    for index in range(page.steps.count()):
        page.steps.setCurrentIndex(index)
    page.steps.setCurrentWidget(page.year)
    will_pick(monkeypatch, TMY3)
    click(qtbot, page.year.choose)
    settle(qtbot, stage)
    assert "a year at GREENSBORO" in page.year.total.text()
    assert len(page.year.months.rows) == 12


def test_a_trained_network_judges_a_log(qtbot, stage, page, tmp_path, monkeypatch):
    learn(qtbot, stage, page, tmp_path / "c.csv", 12)
    page.steps.setCurrentWidget(page.detect)
    assert not page.detect.choose.isEnabled()
    click(qtbot, page.detect.train)
    settle(qtbot, stage)
    assert "needs at least 200" in banner(stage)

    # Training itself is tested in the analysis, and is slow.
    network = made.network()
    monkeypatch.setattr(
        campaign, "with_network", lambda own, *_, **__: replace(own, network=network)
    )
    click(qtbot, page.detect.train)
    settle(qtbot, stage)
    curves = made.curves_at(*made.weather(10, 5, seed=7)[1:], series=2.0)
    will_pick(monkeypatch, made.write_log(tmp_path / "log.csv", by_circuit_law(curves)))
    click(qtbot, page.detect.choose)
    settle(qtbot, stage)
    assert "Series resistance" in page.detect.verdict.text()
    learned, result = campaign.stored_campaign(stage.workbench.session, "")
    assert np.array_equal(learned.network.response, network.response)
    assert result["detection"]["fault"] == "series_resistance"
