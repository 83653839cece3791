-- Cell markers stand in a select list. They are declared volatile only so that the planner cannot
-- drop one that is not read, which would hide that the library is not loaded.

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible) IS
    'cell marker: a NULL value is guessed, and may be any other value';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible) RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible) IS
    'cell marker: a NULL value is guessed, and lies from low to high';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible, sample "any") RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible, "any")
    IS
    'cell marker: the same, and for probabilities it is drawn from the sample, an array';

CREATE FUNCTION uadb.impute(value anycompatible, guess anycompatible, low anycompatible,
    high anycompatible, sample "any", candidates "any") RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.impute(anycompatible, anycompatible, anycompatible, anycompatible, "any",
    "any") IS
    'cell marker: the same, and it is the guess or one of the candidates, an array';

CREATE FUNCTION uadb.approx(value anycompatible, low anycompatible, high anycompatible)
    RETURNS anycompatible
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.approx(anycompatible, anycompatible, anycompatible) IS
    'cell marker: shows the value, and may be anything from low to high';

CREATE FUNCTION uadb.one_of(candidates anyarray) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray) IS
    'cell marker: shows the most frequent candidate, and may be any';

CREATE FUNCTION uadb.one_of(candidates anyarray, weights "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray, "any") IS
    'cell marker: shows the heaviest candidate, and may be any whose weight is above 0';

CREATE FUNCTION uadb.one_of(candidates anyarray, weights "any", prefer "any") RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_marker' LANGUAGE c VOLATILE PARALLEL SAFE
    SUPPORT uadb._marker_support;
COMMENT ON FUNCTION uadb.one_of(anyarray, "any", "any") IS
    'cell marker: the same, but shows the candidate with the greatest element of prefer';
