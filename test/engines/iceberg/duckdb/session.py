"""Runs each line of its input, SQL as a JSON string, in one DuckDB, and prints a line of JSON."""

import json
import sys
from importlib.resources import files
from pathlib import Path

import duckdb

connection = duckdb.connect(config={"autoinstall_known_extensions": False})
# The extensions come from PyPI, so that DuckDB downloads nothing.
for name in ("avro", "httpfs", "iceberg"):
    package = Path(str(files(f"duckdb_extension_{name}")))
    connection.load_extension(str(next(package.rglob("*.duckdb_extension"))))

for line in sys.stdin:
    try:
        rows = connection.execute(json.loads(line)).fetchall()
        reply = {"rows": [[str(value) for value in row] for row in rows]}
    except duckdb.Error as error:
        reply = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(reply), flush=True)
