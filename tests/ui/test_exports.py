import numpy as np
from desk import Desk
from in_qgis import EAST, NORTH
from qgis.core import QgsVectorLayer


def test_the_dock_does_not_export_over_its_own_readings(application, tmp_path):
    source, said, desk = tmp_path / "line.csv", [], Desk()
    text = "x,y,tmi\n" + "".join(f"{EAST + x},{NORTH + 3000},{np.sin(x / 500)}\n" for x in range(0, 6000, 50))
    source.write_text(text)
    try:
        desk.open(QgsVectorLayer(f"{source.as_uri()}?xField=x&yField=y&crs=EPSG:32753", "line", "delimitedtext"))
        desk.dock.pick.trigger()
        desk.click_map(3000, 3000)
        desk.dock.outputs.said.connect(said.append)
        desk.dock.outputs.save(str(source))
    finally:
        desk.finish()
    assert "is an input" in said[0] and source.read_text() == text
