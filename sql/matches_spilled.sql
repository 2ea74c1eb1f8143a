--
-- Best matches among more rows than memory holds
--
SET jit = off;

-- Seeded values with many ties, duplicates, repeated keys, and rows without a value or a blocking
-- group.
CREATE FUNCTION pg_temp.draw(a int, b int, below int) RETURNS int
RETURN abs(hashtext(a || ':' || b) % below);
CREATE TEMP TABLE things AS
SELECT n, n / 4 * 4 + pg_temp.draw(n, 0, 4) AS id, nullif(n / 3 % 97, 0) % 17 AS block_id, elements,
       to_featureset(elements, ARRAY(SELECT 1 + pg_temp.draw(m, seed, 4) FROM unnest(elements) m)::float8[])
           AS weighted,
       to_minhash(elements, 128) AS sketch,
       ARRAY(SELECT (pg_temp.draw(seed % 40, d, 100) + pg_temp.draw(seed, -d, 60) - 70) * (1 + seed % 3)
             FROM generate_series(1, 16) d)::real[] AS vector
FROM generate_series(1, 1500) n,
     LATERAL (SELECT CASE WHEN n % 10 < 2 THEN n % 30 ELSE n END) s (seed),
     LATERAL (SELECT ARRAY(SELECT DISTINCT pg_temp.draw(seed, k, 1 + 3 * k * k)
                           FROM generate_series(1, seed % 20) k)) m (elements);
INSERT INTO things (n, id) SELECT -n, -n FROM generate_series(1, 3000) n;
CREATE TEMP TABLE model AS SELECT train_kernel('SELECT vector FROM things WHERE n > 0', 'rbf', landmarks => 8);

CREATE TEMP TABLE cases (metric text, value text);
INSERT INTO cases VALUES
    ('jaccard', 'elements'), ('jaccard', 'sketch'), ('containment', 'weighted'), ('tfidf', 'elements'),
    ('inner_product', 'vector'), (NULL, 'vector');

-- The matches of a case, under some settings.  Without a metric it uses the kernel.
CREATE FUNCTION pg_temp.matches(c cases, self boolean, best int, recall float8, memory text,
                                workers int DEFAULT 0, ordering text DEFAULT 'n')
RETURNS SETOF similar_pair LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT id, %s, block_id FROM things WHERE %%s ORDER BY %s', c.value, ordering);
BEGIN
    PERFORM set_config('bayeslsh.work_mem', memory, true);
    PERFORM set_config('max_parallel_workers_per_gather', workers::text, true);
    RETURN QUERY SELECT * FROM similar_matches(
        format(query, CASE WHEN self THEN 'true' ELSE 'n % 2 = 0' END),
        CASE WHEN NOT self THEN format(query, 'n % 2 <> 0') END,
        0, coalesce(best, 1), best IS NULL, recall, c.metric,
        CASE WHEN c.metric IS NULL THEN (TABLE model) END);
END
$$;

-- A digest of some matches, whatever their order.
CREATE FUNCTION pg_temp.add_match(digest bigint, m similar_pair) RETURNS bigint
RETURN digest + hashtext(m::text);
CREATE AGGREGATE pg_temp.digest(similar_pair) (sfunc = pg_temp.add_match, stype = bigint, initcond = 0);

-- These rows fit in the default memory, but in 1 MB they need temporary files.
SET temp_file_limit = 0;
SELECT count(*) > 0 AS fits FROM pg_temp.matches(('jaccard', 'elements'), false, 1, 1, '256MB');
\set VERBOSITY sqlstate
SELECT count(*) FROM pg_temp.matches(('jaccard', 'elements'), false, 1, 1, '1MB');
\set VERBOSITY default
RESET temp_file_limit;

-- At recall 1 that changes no match, ties included.  A NULL best stands for one to one.
SELECT metric, value, min(whole.count) > 500 AS has_matches, bool_and(whole.digest = parts.digest) AS same
FROM cases c, (VALUES (true, 3), (false, NULL), (true, NULL)) v (self, best),
     LATERAL (SELECT count(*), pg_temp.digest(m) FROM pg_temp.matches(c, self, best, 1, '256MB') m) whole,
     LATERAL (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, self, best, 1, '1MB') m) parts
WHERE best IS NOT NULL OR self = (value <> 'elements')
GROUP BY 1, 2 ORDER BY 1, 2;

-- Through sketches, some true matches are lost, but no more than the recall allows.
SET bayeslsh.candidates = scan;
SELECT metric, value, avg(found::int) >= 0.7 AS keeps_recall, NOT bool_and(found) AS loses_some
FROM cases c,
     LATERAL (SELECT m IN (SELECT f FROM pg_temp.matches(c, false, 2, 0.7, '1MB') f) AS found
              FROM pg_temp.matches(c, false, 2, 1, '256MB') m) truth
WHERE value <> 'sketch'
GROUP BY 1, 2 ORDER BY 1, 2;

-- Which they are depends neither on workers, which halve each one's memory, nor on the rows' order.
INSERT INTO things (n, id) SELECT -n, -n FROM generate_series(3001, 10000) n;
SELECT metric, value, bool_and(alone.digest = shared.digest) AS same
FROM cases c, (VALUES (true, 2), (false, NULL)) v (self, best),
     LATERAL (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, self, best, 0.7, '3MB') m) alone,
     LATERAL (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, self, best, 0.7, '3MB', 1, 'n DESC') m) shared
WHERE (best IS NULL) = (value = 'elements')
GROUP BY 1, 2 ORDER BY 1, 2;

-- Nor where the hashes depend on the longest vector, or where one process holds a large input.
SET bayeslsh.scheme = sign_alsh;
SELECT (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, true, 2, 0.7, '3MB') m) =
       (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, true, 2, 0.7, '3MB', 1, 'n DESC') m) AS same
FROM cases c WHERE metric = 'inner_product';
RESET bayeslsh.scheme;
INSERT INTO things (n, id) SELECT -n, -n FROM generate_series(10001, 85000) n;
SELECT (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, false, NULL, 0.7, '256MB') m) =
       (SELECT pg_temp.digest(m) FROM pg_temp.matches(c, false, NULL, 0.7, '256MB', 1) m) AS same
FROM cases c WHERE metric = 'inner_product';
RESET bayeslsh.candidates;

-- A few rows among very many, with keys that are passed by reference, against brute force.
SET bayeslsh.work_mem = '3MB';
CREATE TEMP VIEW many AS SELECT md5(n::text) AS id, ARRAY[n % 7, 10 + n % 11, 100 + n] AS value
FROM generate_series(1, 15000) n;
CREATE TEMP VIEW few AS SELECT n::numeric AS id, ARRAY[n, 10 + n, 200 + n] AS value FROM generate_series(1, 3) n;
SELECT count(*), bool_and(found IS NOT DISTINCT FROM truth) AS same
FROM similar_matches('TABLE few', 'TABLE many', best => 300, row_type => NULL::record)
         AS found (id1 numeric, id2 text, similarity float8)
FULL JOIN (SELECT few.id AS id1, best.*
           FROM few, LATERAL (SELECT id AS id2, jaccard_similarity(few.value, value) AS similarity
                              FROM many ORDER BY 2 DESC, 1 LIMIT 300) best) truth USING (id1, id2);

-- The other way round, one to one, the few run out while the many wait.
CREATE TEMP VIEW chosen AS
SELECT * FROM similar_matches('SELECT n, elements FROM things WHERE n > 0 UNION ALL
                               SELECT -n, elements || 1000 FROM things WHERE n > 0',
                              'SELECT n, elements || 1001 FROM things WHERE n BETWEEN 1 AND 300',
                              one_to_one => true, recall => 1);
RESET bayeslsh.work_mem;
CREATE TEMP TABLE chosen_in_memory AS TABLE chosen;
SET bayeslsh.work_mem = '1MB';
SELECT count(*) AS matches, count(*) FILTER (WHERE a = b) AS same
FROM chosen a FULL JOIN chosen_in_memory b USING (id1);

-- A list of matches may itself exceed the memory.
SELECT count(*), count(DISTINCT id2)
FROM similar_matches($$VALUES (0, 'same')$$, $$SELECT n, 'same' FROM generate_series(1, 70000) n$$,
                     best => 2147483647);

-- Duplicates are matched in the order of their keys, without listing their pairs.
SELECT count(*), count(DISTINCT id2), max(abs(id2 - id1))
FROM similar_matches($$SELECT n, (ARRAY['same a', 'same b'])[1 + n % 2] FROM generate_series(1, 30000) n$$,
                     $$SELECT n, 'same' FROM generate_series(30000, 1, -1) n$$, one_to_one => true);
SELECT id1, id2, count(*)
FROM similar_matches($$SELECT n % 2, 'same' FROM generate_series(1, 30000) n$$, NULL, one_to_one => true)
GROUP BY 1, 2;
SELECT id1, id2, count(*)
FROM similar_matches($$SELECT n % 2, 'same' FROM generate_series(1, 30000) n$$, NULL)
GROUP BY 1, 2 ORDER BY 1;

-- When all rows prefer the same candidates, lists run out again and again.  The longest vectors
-- then go together, and so on down.
SELECT count(*), bool_and(id1 = id2) AS in_order
FROM similar_matches($$SELECT n, array_fill(1 + n / 1e4::real, '{500}') FROM generate_series(1, 300) n$$,
                     $$SELECT n, array_fill(n::real, '{500}') FROM generate_series(1, 300) n$$,
                     one_to_one => true, recall => 1, metric => 'inner_product');

-- Many rows that are all empty have no match, and a bad value is named.
SELECT count(*) FROM similar_matches($$VALUES (0, 'word')$$,
                                     $$SELECT n, repeat('-', n % 500) FROM generate_series(1, 9000) n$$);
SELECT count(*) FROM similar_matches($$SELECT n, ARRAY[n, CASE n WHEN 8000 THEN 'NaN' ELSE 1.0 END]::real[]
                                       FROM generate_series(1, 9000) n$$, NULL);
