"""The tables, and the doubt that each model puts into them.

The schema `clean` has the data without doubt. Each model has a schema of its name with uncertain
views, and one whose name ends in `_plain` with its best guess, made without uadb.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from bench.report import Connection

FOLDER = Path(__file__).parent
DOUBT_PERCENT = 2
CERTAIN_TABLES = {"region": "r_regionkey", "nation": "n_nationkey"}


@dataclass(frozen=True)
class Table:
    name: str
    key: str
    indexes: tuple[str, ...]
    # The columns that may be in doubt.
    cells: str

    def draw(self, salt: int, choices: int) -> str:
        """A number below `choices` that depends on the row's key."""
        return f"((hash_record_extended(ROW({self.key}), {salt}) & 2147483647) % {choices})"


TABLES = (
    Table("supplier", "s_suppkey", ("s_nationkey",), "s_nationkey s_acctbal"),
    Table("part", "p_partkey", (), "p_brand p_size p_container"),
    Table("partsupp", "ps_partkey, ps_suppkey", ("ps_suppkey",), "ps_availqty ps_supplycost"),
    Table("customer", "c_custkey", ("c_nationkey",), "c_nationkey c_acctbal c_mktsegment"),
    Table("orders", "o_orderkey", ("o_custkey",), "o_custkey o_totalprice o_orderdate"),
    Table(
        "lineitem",
        "l_orderkey, l_linenumber",
        ("l_partkey, l_suppkey",),
        "l_suppkey l_quantity l_extendedprice l_discount l_shipdate",
    ),
)


def columns_of(connection: Connection, table: Table) -> dict[str, str]:
    found = connection.execute(
        "SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute"
        " WHERE attrelid = %s::regclass AND attnum > 0 ORDER BY attnum",
        [f"clean.{table.name}"],
    )
    return {name: kind for name, kind in found}


def store(connection: Connection, name: str, table: Table, rows: str, unique: bool = True) -> None:
    connection.execute(f"CREATE TABLE {name} AS {rows}")
    key = "ALTER TABLE {} ADD PRIMARY KEY ({})" if unique else "CREATE INDEX ON {} ({})"
    connection.execute(key.format(name, table.key))
    for index in table.indexes:
        connection.execute(f"CREATE INDEX ON {name} ({index})")
    connection.execute(f"VACUUM (ANALYZE) {name}")


def add_ti(connection: Connection, table: Table) -> None:
    """Half of the doubtful rows are likely, and half are not."""
    name, columns = table.name, ", ".join(columns_of(connection, table))
    p = (
        f"CASE WHEN {table.draw(1, 100)} >= {DOUBT_PERCENT} THEN 1"
        f" ELSE 0.3 + 0.5 * {table.draw(2, 2)} END::float8"
    )
    store(connection, f"ti.{name}_raw", table, f"SELECT *, {p} AS p FROM clean.{name}")
    likely = f"SELECT {columns} FROM ti.{name}_raw WHERE p >= 0.5"
    store(connection, f"ti_plain.{name}", table, likely)
    connection.execute(
        f"CREATE VIEW ti.{name} AS SELECT {columns} FROM ti.{name}_raw WHERE uadb.is_ti(p)"
    )


def add_imputed(connection: Connection, table: Table) -> None:
    """A missing cell's guess is the median. It lies between the extremes, unless it is text."""
    name, raw = table.name, f"imputed.{table.name}_raw"
    blanked: list[str] = []
    marked: list[str] = []
    guessed: list[str] = []
    for salt, (column, kind) in enumerate(columns_of(connection, table).items()):
        parts = [column] * 3
        if column in table.cells.split():
            (known,) = connection.execute(
                f"SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY {column})::text,"
                f" min({column})::text, max({column})::text FROM clean.{name}"
            )
            values = [f"'{value}'::{kind}" for value in known[: 1 if "char" in kind else 3]]
            parts = [
                f"CASE WHEN {table.draw(salt, 100)} >= {DOUBT_PERCENT} THEN {column} END::{kind}",
                f"uadb.impute({column}, {', '.join(values)})",
                f"coalesce({column}, {values[0]})",
            ]
        for select_list, part in zip((blanked, marked, guessed), parts):
            select_list.append(f"{part} AS {column}")
    store(connection, raw, table, f"SELECT {', '.join(blanked)} FROM clean.{name}")
    store(connection, f"imputed_plain.{name}", table, f"SELECT {', '.join(guessed)} FROM {raw}")
    connection.execute(f"CREATE VIEW imputed.{name} AS SELECT {', '.join(marked)} FROM {raw}")


def add_missing(connection: Connection, table: Table) -> None:
    """uadb.label_missing on the imputed model's table. Its guess is the median or the mode."""
    name, raw = table.name, f"imputed.{table.name}_raw"
    guessed = []
    for column, kind in columns_of(connection, table).items():
        rule = "mode()" if "char" in kind else "percentile_disc(0.5)"
        guess = f"(SELECT {rule} WITHIN GROUP (ORDER BY {column}) FROM {raw})"
        filled = f"coalesce({column}, {guess})::{kind} AS {column}"
        guessed.append(filled if column in table.cells.split() else column)
    store(connection, f"missing_plain.{name}", table, f"SELECT {', '.join(guessed)} FROM {raw}")
    connection.execute(
        "SELECT uadb.label_missing(%s, %s::regclass, %s::name[])",
        [f"missing.{name}", raw, table.cells.split()],
    )


def add_repair(connection: Connection, table: Table) -> None:
    """A doubtful row has a lighter rival, which takes about half of its cells from another row."""
    name, columns = table.name, columns_of(connection, table)
    rival = ", ".join(
        f"CASE WHEN {table.draw(salt + 10, 2)} = 0 THEN {column}"
        f" ELSE lag({column}, 1, {column}) OVER (ORDER BY {table.key}) END::{kind}"
        if column in table.cells.split()
        else column
        for salt, (column, kind) in enumerate(columns.items())
    )
    rows = (
        f"SELECT *, 2 AS weight FROM clean.{name} UNION ALL SELECT {rival}, 1 FROM clean.{name}"
        f" WHERE {table.draw(1, 100)} < {DOUBT_PERCENT} ORDER BY {table.key}"
    )
    store(connection, f"repair.{name}_raw", table, rows, unique=False)
    store(connection, f"repair_plain.{name}", table, f"TABLE clean.{name}")
    connection.execute(
        f"CREATE VIEW repair.{name} AS SELECT {', '.join(columns)} FROM repair.{name}_raw"
        f" WHERE uadb.is_repair(ROW({table.key}), weight)"
    )


def add_stored(connection: Connection, table: Table) -> None:
    name = table.name
    connection.execute(f"SELECT uadb.materialize('stored.{name}', 'repair.{name}')")
    connection.execute(f"CREATE VIEW stored_plain.{name} AS TABLE repair_plain.{name}")
    connection.execute(f"VACUUM stored.{name}_guess, stored.{name}_others")


MODELS: dict[str, Callable[[Connection, Table], None]] = {
    "imputed": add_imputed,
    "missing": add_missing,
    "ti": add_ti,
    "repair": add_repair,
    "stored": add_stored,
}
BUILT_ON = {"missing": "imputed", "stored": "repair"}


def renew_schema(connection: Connection, name: str) -> None:
    connection.execute(f"DROP SCHEMA IF EXISTS {name} CASCADE; CREATE SCHEMA {name}")


def create_clean(connection: Connection, source: float | Path) -> None:
    """`source` is a scale, or a folder with the official generator's .tbl files."""
    connection.execute("SET jit = off; SET client_min_messages = warning")
    for model in MODELS:
        connection.execute(f"DROP SCHEMA IF EXISTS {model}, {model}_plain CASCADE")
    renew_schema(connection, "clean")
    connection.execute("SET search_path = clean")
    connection.execute((FOLDER / "tables.sql").read_bytes())
    if isinstance(source, Path):
        for name in (*CERTAIN_TABLES, *(table.name for table in TABLES)):
            with connection.cursor().copy(f"COPY {name} FROM STDIN (DELIMITER '|')") as copy:
                with open(source / f"{name}.tbl", "rb") as lines:
                    for line in lines:
                        copy.write(line.rstrip(b"\r\n").removesuffix(b"|") + b"\n")
    else:
        connection.execute("SELECT set_config('bench.scale', %s, false)", [str(source)])
        connection.execute((FOLDER / "generate.sql").read_bytes())
    for name, key in CERTAIN_TABLES.items():
        connection.execute(f"ALTER TABLE {name} ADD PRIMARY KEY ({key}); ANALYZE {name}")
    connection.execute("RESET ALL")


def add_models(connection: Connection, models: Iterable[str]) -> None:
    """Makes the models anew, and those that they are built on unless they are there."""
    for model in models:
        base = BUILT_ON.get(model)
        if base and connection.execute("SELECT to_regnamespace(%s)", [base]).fetchone() == (None,):
            add_models(connection, [base])
        connection.execute("SET jit = off; SET client_min_messages = warning")
        connection.execute("SET work_mem = '256MB'")
        for schema in (model, f"{model}_plain"):
            renew_schema(connection, schema)
            for name in CERTAIN_TABLES:
                connection.execute(f"CREATE VIEW {schema}.{name} AS TABLE clean.{name}")
        for table in TABLES:
            MODELS[model](connection, table)
        connection.execute("RESET ALL")
