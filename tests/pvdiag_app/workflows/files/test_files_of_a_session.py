from analysis.twin import scenario_scene, solve
from pvdiag_app.formats import export_points
from pvdiag_app.session import Measurement, Session
from pvdiag_app.workflows.analyzing.reanalyze import reanalyze
from pvdiag_app.workflows.files.exporting import export_session_results
from pvdiag_app.workflows.files.importing import gather, sources_at
from pvdiag_app.workflows.keeping.circumstances import Circumstances
from pvdiag_app.workflows.keeping.overrule import Overrule, set_overrule

NETWORK = solve(scenario_scene("healthy"))


def test_exported_results_show_an_overruling(tmp_path):
    with Session() as session:
        keys = session.add([Measurement(NETWORK.curve(60))])
        reanalyze(session, keys)
        set_overrule(session, keys, Overrule("faulty", "The glass is broken"))
        export_session_results(session, keys, tmp_path / "results.csv")
    assert "The glass is broken" in (tmp_path / "results.csv").read_text(encoding="utf-8")


def test_a_curve_and_its_spectrum_opened_together_are_paired(tmp_path):
    frequency = [5.0, 50.0, 500.0, 5e3, 5e4]
    records = NETWORK.curve(60), NETWORK.spectrum(frequency)
    paths = [tmp_path / "curve.csv", tmp_path / "spectrum.csv"]
    for record, path in zip(records, paths, strict=True):
        export_points([Measurement(record)], path)
    with gather(sources_at(paths), Circumstances(), lambda *_: None).session as session:
        curve, spectrum = session.entries()
    assert curve.group == spectrum.group != ""
