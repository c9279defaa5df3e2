from pvdiag_app.ui.kit.widgets import NumberEdit, TextTable, with_units_joined
from tests.pvdiag_app.ui.surveying import activate


def test_columns_stand_apart_only_as_far_as_there_is_room(application, qtbot):
    table = TextTable("A", "B", "C")
    qtbot.addWidget(table)
    table.show_rows([("Fill factor", "207.1 W", "± 0.00028")])
    table.resize(600, 100)
    table.show()
    needed = [table.sizeHintForColumn(place) for place in range(3)]
    assert table.columnWidth(0) >= needed[0] + 10
    table.resize(sum(needed) + 2 * table.frameWidth() + 4, 100)
    qtbot.waitUntil(lambda: table.columnWidth(0) == needed[0] + 2)
    qtbot.waitUntil(lambda: table.horizontalScrollBar().maximum() == 0)


def test_a_result_does_not_wipe_what_is_being_typed(application, qtbot):
    edit = NumberEdit("Limit", 0, 100)
    qtbot.addWidget(edit)
    edit.show()
    activate(qtbot, edit)
    edit.show_value(1)
    qtbot.keyClicks(edit, "2")
    edit.show_value(3)
    assert edit.value() == 21


def test_numbers_keep_their_units():
    assert with_units_joined("2 kW, 3 % of 4 Watchers") == "2\xa0kW, 3\xa0% of 4 Watchers"
