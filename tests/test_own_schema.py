"""CREATE EXTENSION refuses a schema uadb in which an ordinary role has a say."""

import psycopg
import pytest

FOREIGN_FUNCTION = """
    CREATE SCHEMA uadb;
    CREATE FUNCTION uadb.unnest(text[]) RETURNS text RETURN 'mine';
    ALTER FUNCTION uadb.unnest OWNER TO ordinary
"""


@pytest.fixture
def without_extension(connection):
    with connection.transaction(force_rollback=True):
        connection.execute("DROP EXTENSION uadb; DROP SCHEMA uadb; CREATE ROLE ordinary")
        yield connection


@pytest.mark.parametrize(
    "preparation",
    [
        "CREATE SCHEMA uadb AUTHORIZATION ordinary",
        "CREATE SCHEMA uadb AUTHORIZATION ordinary; REVOKE ALL ON SCHEMA uadb FROM ordinary",
        "CREATE SCHEMA uadb; GRANT CREATE ON SCHEMA uadb TO ordinary",
        "CREATE SCHEMA uadb; GRANT CREATE ON SCHEMA uadb TO PUBLIC",
        FOREIGN_FUNCTION,
    ],
)
def test_a_schema_that_others_control_is_refused(without_extension, preparation):
    without_extension.execute(preparation)
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="in schema uadb"):
        without_extension.execute("CREATE EXTENSION uadb")


def test_nothing_binds_to_what_the_schema_held(without_extension):
    without_extension.execute(FOREIGN_FUNCTION.replace("ordinary", "CURRENT_USER"))
    without_extension.execute("CREATE EXTENSION uadb; DROP FUNCTION uadb.unnest")
    assert without_extension.execute("SELECT uadb._without_uadb('{a,uadb}')").fetchone() == (["a"],)
