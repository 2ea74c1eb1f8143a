
-- Choosing a threshold.

CREATE FUNCTION similarity_histogram(
    query text, other_query text DEFAULT NULL, metric text DEFAULT NULL)
RETURNS TABLE (threshold float8, pairs bigint, bar text, example1 text, example2 text)
AS 'MODULE_PATHNAME', 'bayeslsh_similarity_histogram'
LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000 ROWS 20;
COMMENT ON FUNCTION similarity_histogram(text, text, text) IS
    'about how many pairs each threshold would yield, with a pair from near it';
