
-- Clusters.

CREATE TYPE cluster_member AS (id bigint, cluster_id bigint);
COMMENT ON TYPE cluster_member IS 'the key of a row, and the key of the first row of its cluster';

CREATE FUNCTION similar_clusters(
    query text, threshold float8, linkage text DEFAULT 'star',
    recall float8 DEFAULT 0.99, metric text DEFAULT NULL,
    kernel kernelmodel DEFAULT NULL, row_type anyelement DEFAULT NULL::cluster_member)
RETURNS SETOF anyelement
AS 'MODULE_PATHNAME', 'bayeslsh_similar_clusters' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION similar_clusters(text, float8, text, float8, text, kernelmodel, anyelement) IS
    'each of a query''s (key, value) rows, with the key of the first row of its cluster';
