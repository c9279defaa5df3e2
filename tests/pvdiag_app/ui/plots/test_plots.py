import numpy as np

from pvdiag_app.ui.plots.plot import Plot
from pvdiag_app.ui.plots.spectrum_axes import tick_logarithmically
from pvdiag_app.ui.review.selection._overlay_plot import OverlayPlot
from pvdiag_app.workflows.review.traces import Trace

AXES = ("Voltage", "V"), ("Current", "A")


def test_a_short_logarithmic_axis_has_more_than_one_number(application, qtbot, monkeypatch):
    plot, ticks = Plot("Bode", *AXES), []
    qtbot.addWidget(plot)
    monkeypatch.setattr(plot.item.getAxis("left"), "setTicks", ticks.append)
    tick_logarithmically(plot.item, "left")
    plot.resize(300, 135)
    plot.show()
    plot.set_home((0, 1), np.log10([0.22, 4.0]))
    assert [text for _, text in ticks[-1][0]] == ["0.3", "1", "3"]


def test_on_a_dense_screen_only_crowded_lines_stay_thin(application, qtbot, monkeypatch):
    monkeypatch.setattr(Plot, "devicePixelRatioF", lambda _: 2.0)
    plot = OverlayPlot("Overlay", *AXES, lambda trace: (trace.x, trace.y))
    qtbot.addWidget(plot)
    trace = Trace("iv", np.arange(3.0), np.arange(3.0))
    plot.draw({("Many", ""): dict.fromkeys(range(50), trace)})
    crowd, sample = (item.opts["pen"].widthF() for item in plot.item.listDataItems()[-2:])
    assert (crowd, sample) == (1, 4)
    assert plot.markers("#000000", hollow=True).opts["symbolPen"].widthF() == 2
