-- What tells one record from another.

CREATE FUNCTION uadb.record_hash(seed bigint, VARIADIC id "any") RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_record_hash' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.record_hash(bigint, VARIADIC "any") IS
    'internal: a hash that is the same for equal ids';

CREATE FUNCTION uadb.image_hash(value "any") RETURNS bigint
    AS 'MODULE_PATHNAME', 'uadb_image_hash' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION uadb.image_hash("any") IS
    'internal: a hash that is the same for identical values';
