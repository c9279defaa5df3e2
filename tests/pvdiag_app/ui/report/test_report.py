from threading import current_thread, main_thread

from pvdiag_app.report import Block, gather_report, report_blocks
from pvdiag_app.session import Session
from pvdiag_app.ui.report import _layout, pdf
from pvdiag_app.ui.report._dialog import ReportDialog
from pvdiag_app.workflows.survey import Cover, load_cover
from tests.pvdiag_app.ui.driving import WAIT_MS, banner, dialog_of, open_files, settle


def outcome_of(steps):
    try:
        while True:
            next(steps)
    except StopIteration as end:
        return end.value


def test_one_click_never_overwrites_and_the_dialog_sets_the_cover(qtbot, window, measured_session):
    path = measured_session("shunt")
    open_files(qtbot, window, path)
    earlier = path.with_name("measured-report.pdf")
    earlier.write_text("earlier")
    actions = window.report
    actions.write_report()
    settle(qtbot, window)
    assert earlier.read_text() == "earlier"
    assert path.with_name("measured-report-2.pdf").read_bytes().startswith(b"%PDF")
    assert "measured-report-2.pdf" in banner(window)

    actions.choose_and_write()
    settle(qtbot, window)
    dialog = dialog_of(window, ReportDialog)
    dialog.client.setText("Acme Solar")
    dialog.file.setText("r.doc")
    dialog.accept()
    assert ".pdf or .html" in dialog.problem.text()
    dialog.file.setText("r.html")
    dialog.accept()
    settle(qtbot, window)
    assert "Acme Solar" in path.with_name("r.html").read_text(encoding="utf-8")
    assert load_cover(window.workbench.session) == Cover(client="Acme Solar")


def test_the_signature_never_stands_alone_on_a_page(application, measured_session):
    with Session.open(measured_session("shunt")) as session:
        blocks = report_blocks(gather_report(session))
    *_, start = (n for n, block in enumerate(blocks) if block.kind == "portrait")
    last_pages = set()
    for room_taken in range(0, 900, 60):
        filler = Block("text", f"<table><tr><td style='padding-top: {room_taken}px'>.</td></table>")
        steps = _layout.paginate([blocks[start], filler, *blocks[start + 1 :]], None)
        pages = outcome_of(steps)
        last_pages.add(len(pages))
        text = "".join(block.html for block, _, _ in pages[-1].placed)
        assert "Signature" in text
        assert "Thresholds of the diagnosis" in text
    assert len(last_pages) > 1


def test_text_is_laid_out_on_the_gui_thread_and_closing_cancels_it(
    qtbot, window, measured_session, monkeypatch
):
    """Text documents on a worker can deadlock with the window."""
    path, threads = measured_session("shunt"), set()
    open_files(qtbot, window, path)
    monkeypatch.setattr(_layout, "style_sheet", lambda: threads.add(current_thread()) or "")
    monkeypatch.setattr(pdf, "_SLICE", 0.0)
    window.report.write_report()
    qtbot.waitUntil(lambda: bool(threads), timeout=WAIT_MS)
    window.files.may_leave_session = lambda: True
    window.close()
    assert threads == {main_thread()}
    assert not list(path.parent.glob("*.pdf"))
