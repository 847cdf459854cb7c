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
