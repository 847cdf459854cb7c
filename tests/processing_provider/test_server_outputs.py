"""Against a PostgreSQL of the test's own, on a socket in a temporary folder."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
from in_qgis import Log, run, write_raster
from qgis.core import (
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)

PROGRAMS = next(Path("/usr/lib/postgresql").glob("*/bin/initdb"), None)
pytestmark = pytest.mark.skipif(PROGRAMS is None, reason="PostgreSQL is not installed")


@pytest.fixture(scope="module")
def server():
    """It refuses to run as root."""
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:

        def call(program, *arguments):
            command = [PROGRAMS.with_name(program), *arguments]
            return subprocess.run(command, cwd=folder, user=user, check=True, capture_output=True, text=True).stdout

        if user:
            shutil.chown(folder, user)
        call("initdb", "-D", "data", "-U", "surveyor", "-A", "trust", "--no-sync")
        call("pg_ctl", "-D", "data", "-l", "log", "-o", f"-F -h '' -k {folder} -p 5432", "start")
        try:
            yield (
                f"postgres://dbname='postgres' host={folder} port=5432 user='surveyor' table=\"public\".\"spectrum\"",
                lambda sql: call("psql", "-XAt", "-h", folder, "-p", "5432", "-c", sql, "postgres", "surveyor").split(),
            )
        finally:
            call("pg_ctl", "-D", "data", "-m", "immediate", "stop")


def test_a_table_on_a_server_is_whole_or_untouched(server, tmp_path, rng, project):
    table, ask = server
    small, large = (write_raster(tmp_path / f"{size}.tif", rng.normal(size=(size, size))) for size in (32, 128))
    mapping, append = QgsRemappingSinkDefinition(), QgsProcessingOutputLayerDefinition(table)
    mapping.setFieldMap({"power": QgsProperty.fromExpression('-"power"')})
    append.setRemappingDefinition(mapping)

    def powers():
        assert ask("SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == ["spectrum"]
        return np.array(ask("SELECT power FROM spectrum ORDER BY id"), float).tolist()

    run("spectrum", INPUT=small, OUTPUT=table)
    first = powers()
    for output in (table, append):
        log = Log()
        log.progressChanged.connect(lambda percent, log=log: log.cancel() if percent == 100 else None)
        with pytest.raises(QgsProcessingException):
            run("spectrum", log, INPUT=large, OUTPUT=output)
    ask("CREATE VIEW needs_it AS SELECT * FROM spectrum")
    with pytest.raises(QgsProcessingException, match="cannot be written"):
        run("spectrum", INPUT=large, OUTPUT=table, REPORT=tmp_path / "r.html")
    assert powers() == first and not (tmp_path / "r.html").exists()
    ask("DROP VIEW needs_it")
    run("spectrum", INPUT=small, OUTPUT=append)
    assert powers() == pytest.approx([*first, *-np.array(first)])
    run("spectrum", load=True, INPUT=large, OUTPUT=table)
    (layer,) = project.mapLayers().values()
    assert len(first) < len(powers()) and layer.featureCount() == len(powers())
