import sys

import pytest


@pytest.fixture
def slot_faults(monkeypatch):
    """Qt swallows what a slot raises. This fails the test with it, once the window has closed."""
    faults = []
    monkeypatch.setattr(sys, "excepthook", lambda *fault: faults.append(fault[1]))
    yield
    if faults:
        raise faults[0]


@pytest.fixture
def bare(application, slot_faults):
    """A desk for picking, with no grid yet."""
    from picking_desk import PickingDesk
    from qgis.core import QgsApplication

    window = PickingDesk()
    yield window
    window.finish()
    window.settle(QgsApplication.taskManager().countActiveTasks)
