-- What the plans for groups and windows call. src/operators/runtime/boxes.h describes boxes.

CREATE FUNCTION uadb.first_of_step(first anyelement, other anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_first_of_step' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.first_of_step(anyelement, anyelement) IS
    'internal: a step of uadb.first_of';

CREATE AGGREGATE uadb.first_of(value anyelement) (
    SFUNC = uadb.first_of_step, STYPE = anyelement, COMBINEFUNC = uadb.first_of_step,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.first_of(anyelement) IS
    'internal: the first value that is not NULL';

CREATE FUNCTION uadb.boxes_add(state internal, layout text, box record) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_add(internal, text, record) IS
    'internal: a step of uadb.boxes';

CREATE FUNCTION uadb.boxes_add_all(state internal, layout text, boxes record[]) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_add_all' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_add_all(internal, text, record[]) IS
    'internal: a step of uadb.merged_boxes';

CREATE FUNCTION uadb.boxes_combine(state internal, part internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_combine' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_combine(internal, internal) IS
    'internal: adds the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_serialize(state internal) RETURNS bytea
    AS 'MODULE_PATHNAME', 'uadb_boxes_serialize' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_serialize(internal) IS
    'internal: packs the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_deserialize(bytes bytea, unused internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_boxes_deserialize' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_deserialize(bytea, internal) IS
    'internal: unpacks the boxes of a parallel worker';

CREATE FUNCTION uadb.boxes_final(state internal) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_boxes_final' LANGUAGE c STRICT IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_final(internal) IS
    'internal: the result of uadb.boxes';

CREATE AGGREGATE uadb.boxes(layout text, box record) (
    SFUNC = uadb.boxes_add, STYPE = internal, SSPACE = 64, FINALFUNC = uadb.boxes_final,
    COMBINEFUNC = uadb.boxes_combine, SERIALFUNC = uadb.boxes_serialize,
    DESERIALFUNC = uadb.boxes_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.boxes(text, record) IS
    'internal: the boxes, with equal ones merged, and neighbours too beyond work_mem';

CREATE AGGREGATE uadb.merged_boxes(layout text, boxes record[]) (
    SFUNC = uadb.boxes_add_all, STYPE = internal, SSPACE = 64, FINALFUNC = uadb.boxes_final,
    COMBINEFUNC = uadb.boxes_combine, SERIALFUNC = uadb.boxes_serialize,
    DESERIALFUNC = uadb.boxes_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.merged_boxes(text, record[]) IS
    'internal: uadb.boxes of the elements of arrays';

CREATE FUNCTION uadb.boxes_from(bytes bytea, example record) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_boxes_from' LANGUAGE c STRICT STABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.boxes_from(bytea, record) IS
    'internal: reads what array_send wrote for an array of records like the example';

CREATE FUNCTION uadb.reaching(layout text, boxes record[], point record) RETURNS record
    AS 'MODULE_PATHNAME', 'uadb_reaching' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.reaching(text, record[], record) IS
    'internal: the merged boxes of the partition that hold this point';

CREATE FUNCTION uadb.each_reaching(layout text, boxes record[], point record) RETURNS record[]
    AS 'MODULE_PATHNAME', 'uadb_each_reaching' LANGUAGE c WINDOW IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.each_reaching(text, record[], record) IS
    'internal: the boxes of the partition that hold this point';

CREATE FUNCTION uadb.field(box record, place integer, result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_field' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.field(record, integer, anyelement) IS
    'internal: one field of a record';

CREATE FUNCTION uadb.outermost_mean(upper boolean, total anyelement, count bigint, own record[],
        strays record[]) RETURNS anyarray
    AS 'MODULE_PATHNAME', 'uadb_outermost_mean' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.outermost_mean(boolean, anyelement, bigint, record[], record[]) IS
    'internal: the sum and count of the outermost mean of some rows and any of those in the boxes';

CREATE FUNCTION uadb.deviation_bound(upper boolean, of_sample boolean, count bigint,
        mean double precision, deviation double precision, own record[], strays record[])
        RETURNS double precision
    AS 'MODULE_PATHNAME', 'uadb_deviation_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.deviation_bound(boolean, boolean, bigint, double precision, double precision, record[], record[]) IS
    'internal: a bound of the standard deviation of some rows and those in the boxes';

CREATE FUNCTION uadb.percentile_disc_bound(upper boolean, descends boolean, own record[],
        strays record[], fraction double precision, result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_percentile_disc_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.percentile_disc_bound(boolean, boolean, record[], record[], double precision, anyelement) IS
    'internal: a bound of percentile_disc of the rows in the boxes';

CREATE FUNCTION uadb.percentile_cont_bound(upper boolean, descends boolean, own record[],
        strays record[], fraction double precision) RETURNS double precision
    AS 'MODULE_PATHNAME', 'uadb_percentile_cont_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.percentile_cont_bound(boolean, boolean, record[], record[], double precision) IS
    'internal: a bound of percentile_cont of the rows in the boxes';

CREATE FUNCTION uadb.mode_bound(upper boolean, descends boolean, own record[], strays record[],
        result anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_mode_bound' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.mode_bound(boolean, boolean, record[], record[], anyelement) IS
    'internal: a bound of the mode of the rows in the boxes';

CREATE FUNCTION uadb.extreme_leave(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_extreme_leave' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.extreme_leave(internal, anyelement) IS
    'internal: takes the oldest row out of uadb.moving_min or uadb.moving_max';

CREATE FUNCTION uadb.extreme_final(state internal, value anyelement) RETURNS anyelement
    AS 'MODULE_PATHNAME', 'uadb_extreme_final' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.extreme_final(internal, anyelement) IS
    'internal: the result of uadb.moving_min or uadb.moving_max';

CREATE FUNCTION uadb.min_add(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_min_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.min_add(internal, anyelement) IS
    'internal: a step of uadb.moving_min';

CREATE FUNCTION uadb.min_enter(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_min_enter' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.min_enter(internal, anyelement) IS
    'internal: a step of uadb.moving_min in a frame that drops rows';

CREATE AGGREGATE uadb.moving_min(value anyelement) (
    SFUNC = uadb.min_add, STYPE = internal, FINALFUNC = uadb.extreme_final, FINALFUNC_EXTRA,
    MSFUNC = uadb.min_enter, MINVFUNC = uadb.extreme_leave, MSTYPE = internal,
    MFINALFUNC = uadb.extreme_final, MFINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.moving_min(anyelement) IS
    'internal: min of any ordered type, in linear time over a moving frame';

CREATE FUNCTION uadb.max_add(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_max_add' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.max_add(internal, anyelement) IS
    'internal: a step of uadb.moving_max';

CREATE FUNCTION uadb.max_enter(state internal, value anyelement) RETURNS internal
    AS 'MODULE_PATHNAME', 'uadb_max_enter' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION uadb.max_enter(internal, anyelement) IS
    'internal: a step of uadb.moving_max in a frame that drops rows';

CREATE AGGREGATE uadb.moving_max(value anyelement) (
    SFUNC = uadb.max_add, STYPE = internal, FINALFUNC = uadb.extreme_final, FINALFUNC_EXTRA,
    MSFUNC = uadb.max_enter, MINVFUNC = uadb.extreme_leave, MSTYPE = internal,
    MFINALFUNC = uadb.extreme_final, MFINALFUNC_EXTRA, PARALLEL = SAFE);
COMMENT ON AGGREGATE uadb.moving_max(anyelement) IS
    'internal: max of any ordered type, in linear time over a moving frame';
