"""Takes Gravitino's Python client through every request that it can make, against GRAVITINO_URI.

It stops at the first answer that is wrong. Otherwise it prints, as JSON, which of the client's methods it called.
"""

import inspect
import json
import os
import re
import sys
from functools import cached_property

from gravitino import (
    Catalog,
    Fileset,
    FilesetChange,
    GravitinoAdminClient,
    GravitinoClient,
    MetalakeChange,
    NameIdentifier,
    SchemaChange,
)
from gravitino.api.authorization.owner import Owner
from gravitino.api.authorization.privileges import Privileges
from gravitino.api.authorization.securable_objects import SecurableObjects
from gravitino.api.catalog_change import CatalogChange
from gravitino.api.function.function_change import FunctionChange
from gravitino.api.function.function_definition import FunctionDefinitions
from gravitino.api.function.function_impl import FunctionImpl
from gravitino.api.function.function_type import FunctionType
from gravitino.api.function.sql_impl import SQLImpl
from gravitino.api.job.job_template_change import JobTemplateChange, ShellTemplateUpdate
from gravitino.api.job.shell_job_template import ShellJobTemplate
from gravitino.api.metadata_object import MetadataObject
from gravitino.api.metadata_objects import MetadataObjects
from gravitino.api.model_change import ModelChange
from gravitino.api.model_version_change import ModelVersionChange
from gravitino.api.rel.column import Column
from gravitino.api.rel.expressions.literals.literals import Literals
from gravitino.api.rel.expressions.transforms.transforms import Transforms
from gravitino.api.rel.indexes.index import Index
from gravitino.api.rel.partitions.partitions import Partitions
from gravitino.api.rel.sql_representation import SQLRepresentation
from gravitino.api.rel.table_change import TableChange
from gravitino.api.rel.types.types import Types
from gravitino.api.rel.view_change import ViewChange
from gravitino.api.stats.statistic_values import StatisticValues
from gravitino.api.tag.tag_change import TagChange
from gravitino.auth.simple_auth_provider import SimpleAuthProvider
from gravitino.client.metadata_object_role_operations import (
    MetadataObjectRoleOperations,
)
from gravitino.dto.requests.schema_create_request import SchemaCreateRequest
from gravitino.exceptions import base as errors
from gravitino.namespace import Namespace

URI = os.environ["GRAVITINO_URI"]
LAKE = "tour"
SCHEMA = Namespace.of("s")
X, Y = NameIdentifier.of("s", "x"), NameIdentifier.of("s", "y")
LONG, TEXT = Types.LongType.get(), Types.StringType.get()
TABLE = MetadataObjects.of(["db", "s", "x"], MetadataObject.Type.TABLE)


class User:
    """One user's clients. Each is made on first use, since making it is a request."""

    def __init__(self, name):
        os.environ["GRAVITINO_USER"] = name
        self.auth = SimpleAuthProvider()

    @cached_property
    def top(self):
        return GravitinoAdminClient(URI, auth_data_provider=self.auth)

    @cached_property
    def lake(self):
        return GravitinoClient(URI, LAKE, auth_data_provider=self.auth)

    @cached_property
    def db(self):
        return self.lake.load_catalog("db")

    @cached_property
    def files(self):
        return self.lake.load_catalog("files")

    @cached_property
    def ml(self):
        return self.lake.load_catalog("ml")


# The guest may load the catalogs, and nothing else.
owner, guest, stranger = User("admin"), User("guest"), User("stranger")


def expect(actual, expected):
    assert actual == expected, f"{actual!r} is not {expected!r}"


def expect_error(kind, call):
    try:
        call()
    except kind:
        return
    raise AssertionError(f"There was no {kind.__name__}.")


def run_guarded(call):
    """Makes a call as the guest, who must be refused, and then as the owner."""
    expect_error(errors.ForbiddenException, lambda: call(guest))
    return call(owner)


def list_names(things):
    return [thing.name() for thing in things]


def tour_metalakes():
    run_guarded(lambda u: u.top.create_metalake("draft", "c", {}))
    expect_error(
        errors.MetalakeAlreadyExistsException,
        lambda: owner.top.create_metalake("draft", "c", {}),
    )
    changes = MetalakeChange.rename(LAKE), MetalakeChange.set_property("k", "v")
    expect(
        run_guarded(lambda u: u.top.alter_metalake("draft", *changes)).properties()[
            "k"
        ],
        "v",
    )
    expect(list_names(owner.top.list_metalakes()), [LAKE])
    expect(stranger.top.list_metalakes(), [])
    expect_error(errors.ForbiddenException, lambda: stranger.top.load_metalake(LAKE))

    owner.lake.add_user("guest")
    catalogs = SecurableObjects.of_metalake(LAKE, [Privileges.allow("USE_CATALOG")])
    owner.lake.create_role("guests", {}, [catalogs])
    owner.lake.grant_roles_to_user(["guests"], "guest")


def tour_catalogs():
    run_guarded(
        lambda u: u.lake.create_catalog(
            "draft", Catalog.Type.RELATIONAL, "lakehouse-iceberg", "c", {}
        )
    )
    expect(
        run_guarded(
            lambda u: u.lake.alter_catalog("draft", CatalogChange.rename("db"))
        ).name(),
        "db",
    )
    expect_error(
        errors.NoSuchCatalogException, lambda: owner.lake.load_catalog("draft")
    )
    owner.lake.create_catalog("files", Catalog.Type.FILESET, "fileset", "c", {})
    owner.lake.create_catalog("ml", Catalog.Type.MODEL, "model", "c", {})
    expect(guest.lake.list_catalogs(), ["db", "files", "ml"])
    expect(
        [each.provider() for each in owner.lake.list_catalogs_info()],
        ["lakehouse-iceberg", "fileset", "model"],
    )

    run_guarded(lambda u: u.db.create_schema("s", "c", {}))
    owner.files.create_schema("s", "c", {})
    owner.ml.create_schema("s", "c", {})
    run_guarded(lambda u: u.db.alter_schema("s", SchemaChange.set_property("k", "v")))
    expect(run_guarded(lambda u: u.db.load_schema("s")).properties(), {"k": "v"})
    expect([owner.db.list_schemas(), guest.db.list_schemas()], [["s"], []])


def tour_nesting():
    # The client's create_schema would send this name as "a%3Ab%3Ac".
    request = SchemaCreateRequest("a:b:c", "c", {})
    path = f"api/metalakes/{LAKE}/catalogs/db/schemas"
    owner.db.rest_client.post(path, json=request)
    expect(run_guarded(lambda u: u.db.load_schema("a:b")).name(), "a:b")
    expect(
        [owner.db.list_schemas(parent) for parent in (None, "a", "a:b")],
        [["a", "s"], ["a:b"], ["a:b:c"]],
    )
    expect(guest.db.list_schemas("a"), [])
    expect_error(errors.NoSuchSchemaException, lambda: owner.db.list_schemas("ghost"))


def tour_disabling():
    run_guarded(lambda u: u.lake.disable_catalog("db"))
    expect(owner.lake.load_catalog("db").properties()["in-use"], "false")
    expect_error(errors.CatalogNotInUseException, lambda: owner.db.load_table(X))
    expect_error(errors.CatalogNotInUseException, owner.db.list_schemas)
    run_guarded(lambda u: u.lake.enable_catalog("db"))
    run_guarded(lambda u: u.top.disable_metalake(LAKE))
    expect_error(errors.MetalakeNotInUseException, lambda: owner.db.load_table(X))
    run_guarded(lambda u: u.top.enable_metalake(LAKE))
    expect(owner.db.load_table(X).name(), "x")


def tour_tables():
    largest = Literals.long_literal(2**63 - 1)
    columns = [Column.of("id", LONG, default_value=largest), Column.of("day", TEXT)]
    run_guarded(
        lambda u: u.db.create_table(
            Y, columns, partitioning=[Transforms.identity("day")]
        )
    )
    expect_error(
        errors.TableAlreadyExistsException, lambda: owner.db.create_table(Y, columns)
    )
    changes = [
        TableChange.add_column(
            ["note"], LONG, position=TableChange.ColumnPosition.first()
        ),
        TableChange.update_column_type(["note"], TEXT),
        TableChange.update_column_comment(["note"], "c"),
        TableChange.update_column_nullability(["note"], False),
        TableChange.update_column_default_value(
            ["note"], Literals.string_literal("none")
        ),
        TableChange.update_column_position(
            ["note"], TableChange.ColumnPosition.after("id")
        ),
        TableChange.add_column(
            ["spare"], LONG, position=TableChange.ColumnPosition.default_pos()
        ),
        TableChange.update_column_auto_increment(["spare"], True),
        TableChange.add_index(Index.IndexType.UNIQUE_KEY, "i", [["spare"]]),
        TableChange.delete_index("i", False),
        TableChange.delete_column(["spare"], False),
        TableChange.rename_column(["day"], "date"),
        TableChange.update_comment("d"),
        TableChange.rename("x"),
    ]
    run_guarded(lambda u: u.db.alter_table(Y, *changes))
    table = run_guarded(lambda u: u.db.load_table(X))
    expect(list_names(table.columns()), ["id", "note", "date"])
    expect(str(table.columns()[0].default_value().value()), str(2**63 - 1))
    expect(
        [table.columns()[1].data_type(), table.columns()[1].nullable()], [TEXT, False]
    )
    expect(table.partitioning()[0].field_name(), ["date"])
    expect(list_names(run_guarded(lambda u: u.db.list_tables(SCHEMA))), ["x"])
    expect_error(errors.NoSuchTableException, lambda: owner.db.load_table(Y))
    expect_error(
        errors.NoSuchSchemaException,
        lambda: owner.db.list_tables(Namespace.of("ghost")),
    )


def tour_views():
    columns = [Column.of("id", LONG)]
    run_guarded(
        lambda u: u.db.create_view(Y, columns, [SQLRepresentation("trino", "SELECT 1")])
    )
    changes = (
        ViewChange.replace_view(columns, [SQLRepresentation("spark", "SELECT 2")]),
        ViewChange.rename("x"),
    )
    run_guarded(lambda u: u.db.alter_view(Y, *changes))
    expect(
        run_guarded(lambda u: u.db.load_view(X)).representations()[0].sql(), "SELECT 2"
    )
    expect(list_names(run_guarded(lambda u: u.db.list_views(SCHEMA))), ["x"])
    expect(run_guarded(lambda u: u.db.drop_view(X)), True)
    expect_error(errors.NoSuchViewException, lambda: owner.db.load_view(X))


def tour_filesets():
    run_guarded(
        lambda u: u.files.create_fileset(
            Y, "c", Fileset.Type.EXTERNAL, "s3://bucket/y", {}
        )
    )
    run_guarded(
        lambda u: u.files.alter_fileset(
            Y, FilesetChange.rename("x"), FilesetChange.remove_comment()
        )
    )
    fileset = run_guarded(lambda u: u.files.load_fileset(X))
    expect(
        [fileset.storage_location(), fileset.type(), fileset.comment()],
        ["s3://bucket/y", Fileset.Type.EXTERNAL, None],
    )
    expect(
        run_guarded(lambda u: u.files.get_file_location(X, "/a b+c/1%.csv")),
        "s3://bucket/y/a b+c/1%.csv",
    )
    owner.files.create_multiple_location_fileset(
        Y, "c", None, {"a": "s3://a", "b": "s3://b"}, {}
    )
    expect(owner.files.get_file_location(Y, "f", "b"), "s3://b/f")
    expect(list_names(run_guarded(lambda u: u.files.list_filesets(SCHEMA))), ["x", "y"])
    expect(run_guarded(lambda u: u.files.drop_fileset(Y)), True)
    expect_error(errors.NoSuchFilesetException, lambda: owner.files.load_fileset(Y))


def tour_models():
    run_guarded(lambda u: u.ml.register_model(Y, "c", {}))
    run_guarded(lambda u: u.ml.alter_model(Y, ModelChange.rename("x")))
    run_guarded(lambda u: u.ml.link_model_version(X, "s3://m/0", ["old"], "c", {}))
    run_guarded(
        lambda u: u.ml.link_model_version_with_multiple_uris(
            X, {"a": "s3://m/1"}, ["new"], "c", {}
        )
    )
    taken = errors.ModelVersionAliasesAlreadyExistException
    expect_error(
        taken, lambda: owner.ml.link_model_version(X, "s3://m/2", ["old"], "c", {})
    )
    expect(run_guarded(lambda u: u.ml.get_model(X)).latest_version(), 2)
    expect(list_names(run_guarded(lambda u: u.ml.list_models(SCHEMA))), ["x"])
    expect(run_guarded(lambda u: u.ml.list_model_versions(X)), [0, 1])

    changes = (
        ModelVersionChange.update_uri("s3://m/00"),
        ModelVersionChange.update_aliases(["first"], ["old"]),
    )
    run_guarded(lambda u: u.ml.alter_model_version(X, 0, *changes))
    changes = [
        ModelVersionChange.add_uri("b", "s3://m/b"),
        ModelVersionChange.remove_uri("a"),
        ModelVersionChange.set_property("k", "v"),
        ModelVersionChange.update_comment("d"),
    ]
    run_guarded(lambda u: u.ml.alter_model_version_by_alias(X, "new", *changes))
    infos = run_guarded(lambda u: u.ml.list_model_version_infos(X))
    expect(
        [each.uris() for each in infos], [{"unknown": "s3://m/00"}, {"b": "s3://m/b"}]
    )
    expect(run_guarded(lambda u: u.ml.get_model_version(X, 1)).properties(), {"k": "v"})
    expect(
        run_guarded(lambda u: u.ml.get_model_version_by_alias(X, "first")).version(), 0
    )
    expect(run_guarded(lambda u: u.ml.get_model_version_uri(X, 1, "b")), "s3://m/b")
    expect(
        run_guarded(lambda u: u.ml.get_model_version_uri_by_alias(X, "first")),
        "s3://m/00",
    )

    expect(run_guarded(lambda u: u.ml.delete_model_version(X, 0)), True)
    expect(run_guarded(lambda u: u.ml.delete_model_version_by_alias(X, "new")), True)
    expect_error(
        errors.NoSuchModelVersionException, lambda: owner.ml.get_model_version(X, 0)
    )
    expect(run_guarded(lambda u: u.ml.delete_model(X)), True)
    expect_error(errors.NoSuchModelException, lambda: owner.ml.get_model(X))


def tour_tags():
    run_guarded(lambda u: u.lake.create_tag("draft", "c", {"k": "v"}))
    expect_error(
        errors.TagAlreadyExistsException,
        lambda: owner.lake.create_tag("draft", "c", {}),
    )
    run_guarded(lambda u: u.lake.alter_tag("draft", TagChange.rename("pii")))
    expect(run_guarded(lambda u: u.lake.get_tag("pii")).properties(), {"k": "v"})
    expect([owner.lake.list_tags(), guest.lake.list_tags()], [["pii"], []])
    expect(list_names(owner.lake.list_tags_info()), ["pii"])
    expect_error(errors.NoSuchTagException, lambda: owner.lake.get_tag("draft"))


def tour_job_templates():
    template = (
        ShellJobTemplate.builder()
        .with_name("draft")
        .with_executable("/bin/etl")
        .with_arguments(["a"])
        .build()
    )
    run_guarded(lambda u: u.lake.register_job_template(template))
    expect_error(
        errors.JobTemplateAlreadyExistsException,
        lambda: owner.lake.register_job_template(template),
    )
    update = JobTemplateChange.update_template(
        ShellTemplateUpdate(new_executable="/bin/load")
    )
    run_guarded(
        lambda u: u.lake.alter_job_template(
            "draft", JobTemplateChange.rename("etl"), update
        )
    )
    loaded = run_guarded(lambda u: u.lake.get_job_template("etl"))
    expect([loaded.executable, loaded.arguments], ["/bin/load", ["a"]])
    expect(
        [[each.name for each in u.lake.list_job_templates()] for u in (owner, guest)],
        [["etl"], []],
    )
    expect(run_guarded(lambda u: u.lake.delete_job_template("etl")), True)
    expect_error(
        errors.NoSuchJobTemplateException, lambda: owner.lake.get_job_template("etl")
    )


def tour_access():
    run_guarded(lambda u: u.lake.add_user("kim"))
    run_guarded(lambda u: u.lake.add_group("Data Team"))
    expect(
        [owner.lake.list_user_names(), guest.lake.list_user_names()],
        [["admin", "guest", "kim"], ["guest"]],
    )
    expect(
        [owner.lake.list_group_names(), guest.lake.list_group_names()],
        [["Data Team"], []],
    )
    expect([len(owner.lake.list_users()), len(owner.lake.list_groups())], [3, 1])

    reach = SecurableObjects.of_catalog(
        "db", [Privileges.allow("USE_CATALOG"), Privileges.allow("USE_SCHEMA")]
    )
    run_guarded(lambda u: u.lake.create_role("reader", {}, [reach]))
    select = [Privileges.allow("SELECT_TABLE")]
    table = SecurableObjects.parse("db.s.x", MetadataObject.Type.TABLE, select)
    run_guarded(lambda u: u.lake.grant_privileges_to_role("reader", table, select))
    run_guarded(lambda u: u.lake.grant_roles_to_user(["reader"], "kim"))
    run_guarded(lambda u: u.lake.grant_roles_to_group(["reader"], "Data Team"))
    expect(run_guarded(lambda u: u.lake.get_user("kim")).roles(), ["reader"])
    expect(run_guarded(lambda u: u.lake.get_group("Data Team")).roles(), ["reader"])
    objects = run_guarded(lambda u: u.lake.get_role("reader")).securable_objects()
    expect([each.full_name() for each in objects], ["db", "db.s.x"])
    expect(
        [owner.lake.list_role_names(), guest.lake.list_role_names()],
        [["guests", "reader"], ["guests"]],
    )
    bindings = [
        MetadataObjectRoleOperations(LAKE, TABLE, u.lake._rest_client)
        for u in (owner, guest)
    ]
    expect([each.list_binding_role_names() for each in bindings], [["reader"], []])

    kim = User("kim")
    expect(kim.db.load_table(X).name(), "x")
    expect_error(
        errors.ForbiddenException,
        lambda: kim.db.alter_table(X, TableChange.update_comment("mine")),
    )
    run_guarded(lambda u: u.lake.revoke_privileges_from_role("reader", table, select))
    expect_error(errors.ForbiddenException, lambda: kim.db.load_table(X))
    run_guarded(lambda u: u.lake.set_owner(TABLE, "kim", Owner.Type.USER))
    expect(run_guarded(lambda u: u.lake.get_owner(TABLE)).name(), "kim")
    expect(kim.db.alter_table(X, TableChange.update_comment("mine")).comment(), "mine")

    expect(
        run_guarded(lambda u: u.lake.revoke_roles_from_user(["reader"], "kim")).roles(),
        [],
    )
    expect(
        run_guarded(
            lambda u: u.lake.revoke_roles_from_group(["reader"], "Data Team")
        ).roles(),
        [],
    )
    expect(run_guarded(lambda u: u.lake.delete_role("reader")), True)
    expect(run_guarded(lambda u: u.lake.remove_group("Data Team")), True)
    expect(run_guarded(lambda u: u.lake.remove_user("kim")), True)


def tour_unsupported():
    table, tag = owner.db.load_table(X), owner.lake.get_tag("pii")
    functions = owner.db.as_function_catalog()
    implementation = SQLImpl(FunctionImpl.RuntimeType.SPARK, "1")
    definitions = [FunctionDefinitions.of([], LONG, [implementation])]
    for call in [
        lambda: owner.lake.test_connection("db"),
        lambda: owner.lake.list_jobs(),
        lambda: owner.lake.run_job("etl", {}),
        lambda: owner.lake.get_job("1"),
        lambda: owner.lake.cancel_job("1"),
        lambda: functions.list_functions(SCHEMA),
        lambda: functions.list_function_infos(SCHEMA),
        lambda: functions.get_function(X),
        lambda: functions.register_function(
            X, "c", FunctionType.SCALAR, True, definitions
        ),
        lambda: functions.alter_function(X, FunctionChange.update_comment("c")),
        lambda: functions.drop_function(X),
        lambda: table.list_partition_names(),
        lambda: table.list_partitions(),
        lambda: table.get_partition("p"),
        lambda: table.add_partition(
            Partitions.identity("p", [["date"]], [Literals.string_literal("d")], {})
        ),
        lambda: table.drop_partition("p"),
        lambda: table.list_statistics(),
        lambda: table.update_statistics({"custom-rows": StatisticValues.long_value(1)}),
        lambda: table.drop_statistics(["custom-rows"]),
        lambda: table.list_tags(),
        lambda: table.list_tags_info(),
        lambda: table.get_tag("pii"),
        lambda: table.associate_tags(["pii"], []),
        lambda: tag.associated_objects().objects(),
    ]:
        expect_error(errors.UnsupportedOperationException, call)
    # No role is set up for this catalog.
    expect(owner.files.load_fileset(X).support_credentials().get_credentials(), [])


def tour_drops():
    expect(run_guarded(lambda u: u.lake.delete_tag("pii")), True)
    expect(run_guarded(lambda u: u.db.drop_table(X)), True)
    expect(run_guarded(lambda u: u.db.purge_table(X)), False)
    expect_error(errors.NotEmptyException, lambda: owner.files.drop_schema("s", False))
    expect(run_guarded(lambda u: u.files.drop_schema("s", True)), True)
    expect(run_guarded(lambda u: u.lake.drop_catalog("db", True)), True)
    expect(run_guarded(lambda u: u.top.drop_metalake(LAKE, True)), True)


def list_senders():
    """The code of each of the client's methods that sends a request."""
    methods = [
        method.__code__
        for name, module in list(sys.modules.items())
        if name.startswith("gravitino.client.")
        for _, kind in inspect.getmembers(module, inspect.isclass)
        for method in vars(kind).values()
        if inspect.isfunction(method) and method.__code__.co_filename == module.__file__
    ]
    sends = re.compile(r"_client\.(get|post|put|patch|delete)\(")
    return [code for code in methods if sends.search(inspect.getsource(code))]


called = set()
sys.setprofile(lambda frame, _event, _argument: called.add(frame.f_code))
tour_metalakes()
tour_catalogs()
tour_nesting()
tour_tables()
tour_disabling()
tour_views()
tour_filesets()
tour_models()
tour_tags()
tour_job_templates()
tour_access()
tour_unsupported()
tour_drops()
sys.setprofile(None)
print(json.dumps({code.co_qualname: code in called for code in list_senders()}))
