-- What the planner expects of a query.
CREATE FUNCTION pg_temp.planned(query text, property text DEFAULT 'Plan Rows') RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> property;
END
$$;

-- A fifth of these names are one name, and another fifth are variants of a second.  ANALYZE reads all.
CREATE TEMP TABLE firms AS
SELECT id, name, ARRAY[id % 5, 5 + id % 5] AS tags, array_fill(id::real, ARRAY[2 + id % 2]) AS vector
FROM generate_series(1, 10000) id,
     LATERAL (SELECT CASE id % 5 WHEN 0 THEN 'acme corporation' WHEN 1 THEN 'globex international ' || id
                                 WHEN 2 THEN NULL ELSE md5(id::text) END) names (name);
ANALYZE firms;
CREATE FUNCTION pg_temp.passing(condition text, OUT total bigint) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'SELECT count(*) FROM firms WHERE ' || condition INTO total;
END
$$;

-- A condition that compares text or an array with a constant is tried on the column's statistics.
SELECT condition, found, abs(pg_temp.planned('SELECT FROM firms WHERE ' || condition) - found) <= 20 + found / 10 AS expected
FROM (VALUES ($$name ~= 'acme corp'$$), ($$'globex international' ~= name$$), ($$name ~= 'initech'$$),
             ($$jaccard_at_least(name, 'acme corp', 0.3)$$), ($$jaccard_at_least(name, 'acme corp', 0.9)$$),
             ($$jaccard_at_least(name, 'initech', 0)$$),
             ($$'globex' <@~ name$$), ($$name @>~ 'globex'$$), ($$name <@~ 'globex'$$), ($$'globex' @>~ name$$),
             ($$containment_at_least(ARRAY[3], tags, 1)$$), ($$containment_at_least(tags, ARRAY[3], 1)$$)) conditions (condition),
     pg_temp.passing(condition) found;

-- Other conditions go by the threshold.  So planning never meets a row that the query leaves out.
SELECT threshold, pg_temp.planned(format('SELECT FROM firms WHERE cosine_at_least(vector, ARRAY[1,1], %s)', threshold))
FROM unnest(ARRAY[-1, 0.1, 0.5, 0.9]) threshold;
SELECT count(*) FROM firms WHERE cardinality(vector) = 2 AND cosine_at_least(vector, ARRAY[1,1], 0.9);

-- So do joins.  An operator is judged as the function is, and a semijoin counts rows and not pairs.
SELECT pg_temp.planned('SELECT FROM firms a JOIN firms b ON a.name ~= b.name') AS operator,
       pg_temp.planned('SELECT FROM firms a JOIN firms b ON jaccard_at_least(a.name, b.name, 0.5)') AS function,
       pg_temp.planned('SELECT FROM firms a JOIN firms b ON jaccard_at_least(a.name, b.name, 1)') AS equal,
       pg_temp.planned('SELECT FROM firms a WHERE EXISTS (SELECT FROM firms b WHERE jaccard_at_least(a.name, b.name, 1))') AS semijoin;

-- Cheaper conditions are checked first, and longer values cost more.
EXPLAIN (COSTS OFF) SELECT FROM firms WHERE name ~= 'acme' AND id % 2 = 0;
SELECT pg_temp.planned('SELECT vector <=> array_fill(1::real, ARRAY[3072]) FROM firms', 'Total Cost') >
       10 * pg_temp.planned('SELECT vector <=> array_fill(1::real, ARRAY[3]) FROM firms', 'Total Cost') AS longer_costs_more;
