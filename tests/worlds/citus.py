"""Spreads the test's tables over a Citus cluster: that of the database that PG* names."""
import contextlib

from .server import connect

SESSION = ["SET citus.shard_count = 2", "SET citus.propagate_set_commands = local"]
# Families that would have to commit a role, that need the causes which are not stored under Citus,
# and that stand in for Citus.
LEFT_OUT = ("real_roles", "advice_stored", "citus_forms")


def on_workers(connection, workers, statement):
    hosts, ports = [host for host, _ in workers], [port for _, port in workers]
    results = connection.execute(
        "SELECT result FROM master_run_on_worker(%s::text[], %s::int[], %s::text[], false) "
        "WHERE NOT success", (hosts, ports, [statement] * len(workers))).fetchall()
    if results:
        raise RuntimeError(f"{statement}: {results[0][0]}")


@contextlib.contextmanager
def cluster(database, create_database):
    """Makes the empty `database` the coordinator of one of that name on each worker.

    Yields a function that repeats a definition on the workers, if Citus does not.
    """
    with connect() as admin:
        if not admin.execute("SELECT FROM pg_extension WHERE extname = 'citus'").rowcount:
            raise SystemExit("--distribute needs the extension citus in the database of PGDATABASE")
        nodes = admin.execute("SELECT nodename, nodeport, groupid FROM pg_dist_node").fetchall()
        workers = [(host, port) for host, port, group in nodes if group != 0]
        on_workers(admin, workers, create_database)
    try:
        with connect(dbname=database) as connection:
            connection.execute("CREATE EXTENSION citus")
            on_workers(connection, workers, "CREATE EXTENSION citus")
            for host, port, group in sorted(nodes, key=lambda node: node[2]):
                function = "citus_add_node" if group else "citus_set_coordinator_host"
                connection.execute(f"SELECT {function}(%s, %s::int)", (host, port))

        def repeat(connection, statement):
            if statement.startswith("CREATE OPERATOR"):
                on_workers(connection, workers, statement)
        yield repeat
    finally:
        with connect() as admin:
            on_workers(admin, workers, f"DROP DATABASE {database} WITH (FORCE)")


def distribution(relation):
    """Alternatives share their id, so each x-tuple stays on one shard."""
    if not relation.uncertain:
        return f"SELECT create_reference_table('{relation.name}_raw')"
    return f"SELECT create_distributed_table('{relation.name}_raw', 'id')"


def refuses_plain_sql(trial):
    """Whether Citus has refused a statement for which uadb tries no other form."""
    failure, case = trial.failure, trial.case
    is_refused = failure and (failure.kind == "refused" or (
        failure.kind == "error XX000" and "not supported" in failure.detail))
    is_pasted = any("uadb.rewrite(" in sql for sql in case.statements[-2:-1])
    return bool(is_refused) and (is_pasted or not case.uncertain)


def defining(case):
    """The context in which a case creates relations."""
    if case.scenario.distributed:
        return case.session.outside_transaction()
    return contextlib.nullcontext()


def distribute_stored(case, name):
    """As the manual says: by a column without doubt or NULL, once there is a row."""
    relation = case.scenario.relations.get(name)
    ids = [row[0] for row in relation.rows] if relation else []
    if not case.scenario.distributed or not ids or None in ids or "id" in relation.imputed:
        return
    tables = [f"stored_{name}_guess", f"stored_{name}_others"]
    lacks_id = " OR ".join(f"EXISTS (SELECT FROM {table} WHERE id IS NULL)" for table in tables)
    if case.choices.chance(0.75) and case.fetch(f"SELECT {lacks_id}", 1) == [(False,)]:
        for table in tables:
            case.run(f"SELECT create_distributed_table('{table}', 'id')")
