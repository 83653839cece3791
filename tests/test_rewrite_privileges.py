"""uadb.rewrite needs the privileges that the query itself needs."""

import psycopg
import pytest


def test_rewrite_is_denied_as_explain_is(connection):
    with connection.transaction(force_rollback=True):
        connection.execute(
            """
            CREATE ROLE outsider;
            CREATE TABLE closed (k int, v int);
            CREATE VIEW shown AS SELECT k FROM closed WHERE uadb.is_repair(k);
            GRANT SELECT ON shown TO outsider;
            SET LOCAL ROLE outsider
            """
        )
        assert "closed" in connection.execute("SELECT uadb.rewrite('TABLE shown')").fetchone()[0]
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="table closed"):
            connection.execute("SELECT uadb.rewrite('SELECT FROM closed WHERE uadb.is_repair(k)')")
