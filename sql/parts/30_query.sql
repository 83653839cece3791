-- uadb.query reads IS clauses. Parse analysis replaces its call with the query in its text.

CREATE TYPE uadb.query_text;

CREATE FUNCTION uadb.query_text_in(cstring) RETURNS uadb.query_text
    AS 'MODULE_PATHNAME', 'uadb_query_text_in' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.query_text_in(cstring) IS
    'input function, which loads the library while the statement is parsed';

CREATE FUNCTION uadb.query_text_out(uadb.query_text) RETURNS cstring
    AS 'textout' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.query_text_out(uadb.query_text) IS 'output function';

CREATE TYPE uadb.query_text (
    INPUT = uadb.query_text_in, OUTPUT = uadb.query_text_out, LIKE = pg_catalog.text);
COMMENT ON TYPE uadb.query_text IS 'the text of a SELECT that may have IS clauses';

CREATE CAST (text AS uadb.query_text) WITH INOUT AS IMPLICIT;
COMMENT ON CAST (text AS uadb.query_text) IS 'lets uadb.query take a text constant';

CREATE FUNCTION uadb.query(query uadb.query_text, answers text DEFAULT 'best_guess',
                           exact boolean DEFAULT false) RETURNS SETOF text
    AS 'MODULE_PATHNAME', 'uadb_query' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.query(uadb.query_text, text, boolean) IS
    'SELECT * FROM uadb.query($$ ... $$) runs a query with IS clauses, and has its columns';

