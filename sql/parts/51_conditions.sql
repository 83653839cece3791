-- The solver stays in the leader of a parallel plan, so that a statement sends one notice at most
-- and all its rows see one state.

CREATE FUNCTION uadb.is_tautology(condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_tautology' LANGUAGE c STABLE PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION uadb.is_tautology(text) IS
    'whether the condition is shown to hold for all values of its variables';

CREATE FUNCTION uadb.is_satisfiable(condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_satisfiable' LANGUAGE c STABLE PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION uadb.is_satisfiable(text) IS
    'whether the condition may hold for some values of its variables';

-- What a rewritten query on C-tables calls. `worlds` is the handle that uadb._worlds returns.

CREATE FUNCTION uadb._add_fact(worlds bigint, valuation integer, variable text, type text, value text,
                               probability float8) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_add_fact' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._add_fact(bigint, integer, text, text, text, float8) IS
    'internal: notes a listed value, a variable cell, a global condition or a security barrier';

CREATE FUNCTION uadb._settle_worlds(worlds bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_settle_worlds' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._settle_worlds(bigint) IS 'internal: picks the best guess';

CREATE AGGREGATE uadb._worlds(valuation integer, variable text, type text, value text,
                              probability float8) (
    SFUNC = uadb._add_fact, STYPE = bigint, FINALFUNC = uadb._settle_worlds,
    FINALFUNC_MODIFY = READ_WRITE, PARALLEL = RESTRICTED);
COMMENT ON AGGREGATE uadb._worlds(integer, text, text, text, float8) IS
    'internal: the worlds of the running statement''s C-tables, as a handle';

CREATE FUNCTION uadb._always(worlds bigint, condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_always' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10;
COMMENT ON FUNCTION uadb._always(bigint, text) IS
    'internal: whether the condition is shown to hold in every world';

CREATE FUNCTION uadb._sometimes(worlds bigint, condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_sometimes' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10;
COMMENT ON FUNCTION uadb._sometimes(bigint, text) IS
    'internal: whether the condition may hold in some world';

CREATE FUNCTION uadb._in_best_guess(worlds bigint, condition text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_in_best_guess' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10;
COMMENT ON FUNCTION uadb._in_best_guess(bigint, text) IS
    'internal: whether the condition holds for the guessed values';

CREATE FUNCTION uadb._listed_value(worlds bigint, variable text, place integer) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_listed_value' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._listed_value(bigint, text, integer) IS
    'internal: one of the variable''s values; the best guess is at place 0';

CREATE FUNCTION uadb._places(worlds bigint, variable text) RETURNS SETOF integer
    AS 'MODULE_PATHNAME', 'uadb_places' LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 2;
COMMENT ON FUNCTION uadb._places(bigint, text) IS
    'internal: the places of the variable''s values; 0 alone for no variable';

CREATE FUNCTION uadb._is_fixed(worlds bigint, variable text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_fixed' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._is_fixed(bigint, text) IS
    'internal: whether the variable has one value in all worlds';

CREATE FUNCTION uadb._has_distinct_values(worlds bigint, variable text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_has_distinct_values' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._has_distinct_values(bigint, text) IS
    'internal: false if two of the variable''s values are equal but not identical';

CREATE FUNCTION uadb._extreme_value(worlds bigint, variable text, highest boolean) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_extreme_value' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._extreme_value(bigint, text, boolean) IS
    'internal: the variable''s lowest or highest value, if all are numbers';

