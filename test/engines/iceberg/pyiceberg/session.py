"""Evaluates each line of its input, a Python expression as a JSON string, and prints a line of JSON."""

import json
import sys

import pyarrow as pa
from pyarrow.fs import FileSelector, S3FileSystem
from pyiceberg.catalog import load_catalog

SCHEMA = pa.schema([("id", pa.int32())])
catalogs = {}


def connect(user, properties):
    catalogs[user] = load_catalog(user, **properties)


def insert(table, value):
    table.append(pa.table({"id": [value]}, schema=SCHEMA))


def create_with(catalog, name, value):
    """A staged create: the table does not exist until its first row is committed."""
    with catalog.create_table_transaction(name, SCHEMA) as transaction:
        insert(transaction, value)


def select(table):
    return sorted([row["id"]] for row in table.scan().to_arrow().to_pylist())


def open_s3(endpoint, keys):
    return S3FileSystem(
        endpoint_override=endpoint,
        region="us-east-1",
        allow_bucket_creation=True,
        **keys,
    )


def list_files(s3, folder):
    found = s3.get_file_info(FileSelector(folder, recursive=True))
    return [[info.path] for info in found if info.is_file]


def read_file(s3, path):
    with s3.open_input_stream(path) as stream:
        return [[stream.read(4).decode()]]


def write_file(s3, path):
    with s3.open_output_stream(path) as stream:
        stream.write(b"text")


def delete_file(s3, path):
    s3.delete_file(path)


for line in sys.stdin:
    try:
        result = eval(json.loads(line))
        rows = result if isinstance(result, list) else []
        reply = {"rows": [[str(value) for value in row] for row in rows]}
    except Exception as error:  # noqa: BLE001 - the test judges it
        reply = {"error": f"{type(error).__name__}: {error}"}
    print(json.dumps(reply), flush=True)
