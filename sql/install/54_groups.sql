-- Groups.

CREATE TYPE similar_group AS (ids bigint[], resemblance float8);
COMMENT ON TYPE similar_group IS 'the keys of several similar rows, and their resemblance';

CREATE FUNCTION similar_groups(
    query text, size int, threshold float8,
    recall float8 DEFAULT 0.99, containing featureset DEFAULT NULL,
    row_type anyelement DEFAULT NULL::similar_group)
RETURNS SETOF anyelement
AS 'MODULE_PATHNAME', 'bayeslsh_similar_groups' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION similar_groups(text, int, float8, float8, featureset, anyelement) IS
    'the groups of a size, among a query''s (key, value) rows, whose resemblance reaches the threshold';
