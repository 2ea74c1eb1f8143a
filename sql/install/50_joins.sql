
-- Joins.  They run the caller's query, which may do anything that reads, so they are volatile and
-- stay in the leader.

CREATE TYPE similar_pair AS (id1 bigint, id2 bigint, similarity float8);
COMMENT ON TYPE similar_pair IS 'the keys of two similar rows, and their similarity';

CREATE FUNCTION similar_pairs(
    query text, threshold float8,
    recall float8 DEFAULT 0.99, metric text DEFAULT NULL, tolerance float8 DEFAULT 0,
    kernel kernelmodel DEFAULT NULL, shard int DEFAULT 0, shards int DEFAULT 1,
    row_type anyelement DEFAULT NULL::similar_pair)
RETURNS SETOF anyelement
AS 'MODULE_PATHNAME', 'bayeslsh_similar_pairs' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION similar_pairs(text, float8, float8, text, float8, kernelmodel, int, int, anyelement) IS
    'the pairs among a query''s (key, value) rows whose similarity reaches the threshold';

CREATE FUNCTION similar_pairs(
    query text, other_query text, threshold float8,
    recall float8 DEFAULT 0.99, metric text DEFAULT NULL, tolerance float8 DEFAULT 0,
    kernel kernelmodel DEFAULT NULL, shard int DEFAULT 0, shards int DEFAULT 1,
    row_type anyelement DEFAULT NULL::similar_pair)
RETURNS SETOF anyelement
AS 'MODULE_PATHNAME', 'bayeslsh_similar_pairs' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION similar_pairs(text, text, float8, float8, text, float8, kernelmodel, int, int, anyelement) IS
    'the pairs of a (key, value) row from each query whose similarity reaches the threshold';

CREATE FUNCTION explain_similar_pairs(
    query text, threshold float8,
    recall float8 DEFAULT 0.99, metric text DEFAULT NULL, tolerance float8 DEFAULT 0,
    kernel kernelmodel DEFAULT NULL, run boolean DEFAULT false)
RETURNS TABLE (stage text, method text, rows_in bigint, rows_out bigint, ms float8, detail text)
AS 'MODULE_PATHNAME', 'bayeslsh_explain_similar_pairs'
LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000 ROWS 6;
COMMENT ON FUNCTION explain_similar_pairs(text, float8, float8, text, float8, kernelmodel, boolean) IS
    'the plan of a self-join or, with run, what each of its stages did';

CREATE FUNCTION explain_similar_pairs(
    query text, other_query text, threshold float8,
    recall float8 DEFAULT 0.99, metric text DEFAULT NULL, tolerance float8 DEFAULT 0,
    kernel kernelmodel DEFAULT NULL, run boolean DEFAULT false)
RETURNS TABLE (stage text, method text, rows_in bigint, rows_out bigint, ms float8, detail text)
AS 'MODULE_PATHNAME', 'bayeslsh_explain_similar_pairs'
LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000 ROWS 6;
COMMENT ON FUNCTION explain_similar_pairs(text, text, float8, float8, text, float8, kernelmodel, boolean) IS
    'the plan of a join of two queries or, with run, what each of its stages did';
