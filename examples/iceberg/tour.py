"""Uses PyIceberg through Lakegate as two service accounts, and prints what each is told."""

import os

import pyarrow as pa
from pyiceberg.catalog import load_catalog
from pyiceberg.exceptions import ForbiddenError, NoSuchTableError

ROWS = pa.table({"id": [1, 2, 3]})


def connect(key):
    return load_catalog(
        "ice", uri=os.environ["ICEBERG_URI"], warehouse="ice", token=key
    )


def show(what, action):
    try:
        result = action()
    except (ForbiddenError, NoSuchTableError) as error:
        print(f"refused  {what}: {type(error).__name__}")
    else:
        print(f"allowed  {what}" if result is None else f"allowed  {what}: {result}")


def create(catalog, name):
    catalog.create_table(name, ROWS.schema).append(ROWS)


def read(catalog, name):
    return catalog.load_table(name).scan().to_arrow().to_pydict()


etl = connect(os.environ["ETL_KEY"])
analyst = connect(os.environ["ANALYST_KEY"])

show("etl creates sales", lambda: etl.create_namespace("sales"))
show("etl creates sales.orders", lambda: create(etl, "sales.orders"))
show("etl creates sales.cards", lambda: create(etl, "sales.cards"))
show("analyst lists sales", lambda: analyst.list_tables("sales"))
show("analyst reads sales.orders", lambda: read(analyst, "sales.orders"))
show(
    "analyst writes sales.orders",
    lambda: analyst.load_table("sales.orders").append(ROWS),
)
show("analyst drops sales.orders", lambda: analyst.drop_table("sales.orders"))
show("analyst reads sales.cards", lambda: read(analyst, "sales.cards"))
