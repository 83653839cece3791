-- What a query in exact mode calls.

CREATE FUNCTION uadb._is_certain(worlds bigint, label boolean, cells text[], conditions text[])
    RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_is_certain' LANGUAGE c WINDOW STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._is_certain(bigint, boolean, text[], text[]) IS
    'internal: the exact label, from the derivations (rows without a label) in the partition';

CREATE FUNCTION uadb._add_to_sieve(sieve bytea, hash integer) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_add_to_sieve' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._add_to_sieve(bytea, integer) IS 'internal: sets the bit for a hash value';

CREATE AGGREGATE uadb._sieve(hash integer) (
    SFUNC = uadb._add_to_sieve, STYPE = bytea, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb._sieve(integer) IS 'internal: a bit set of the hash values';

CREATE FUNCTION uadb._in_sieve(sieve bytea, hash integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_in_sieve' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb._in_sieve(bytea, integer) IS
    'internal: whether the hash value may be one of those in the bit set';

CREATE FUNCTION uadb._term(variable text, value anyelement) RETURNS text
    AS 'MODULE_PATHNAME', 'uadb_term' LANGUAGE c STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb._term(text, anyelement) IS
    'internal: the variable, or else the value, as it is written in a condition';

CREATE FUNCTION uadb._notice_unless(label boolean, construct text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'uadb_notice_unless' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION uadb._notice_unless(boolean, text) IS
    'internal: returns the label, with a notice if it is false and may not be exact';

