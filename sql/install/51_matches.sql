
CREATE FUNCTION similar_matches(
    query text, other_query text DEFAULT NULL, threshold float8 DEFAULT 0, best int DEFAULT 1,
    one_to_one boolean DEFAULT false, recall float8 DEFAULT 0.99, metric text DEFAULT NULL,
    kernel kernelmodel DEFAULT NULL, row_type anyelement DEFAULT NULL::similar_pair)
RETURNS SETOF anyelement
AS 'MODULE_PATHNAME', 'bayeslsh_similar_matches' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION similar_matches(text, text, float8, int, boolean, float8, text, kernelmodel, anyelement) IS
    'for each (key, value) row of a query, the most similar rows of another, or of the same if that is NULL';
