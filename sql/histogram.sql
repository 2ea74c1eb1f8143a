--
-- similarity_histogram(): choosing a threshold
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Each row has the pairs that reach its threshold, and one that does not reach the next.
CREATE TABLE companies (id, name) AS VALUES
    (1, 'Acme Corporation'), (2, 'ACME corporation.'), (3, 'Acme Corp'), (4, 'Globex Corporation'),
    (5, NULL), (6, ''), (7, E'Société Générale\nde Surveillance, Genève, Suisse'),
    (8, 'Société Générale de Surveillance, Genève');
SELECT * FROM similarity_histogram('TABLE companies');

-- With two queries, example1 is from the first.
SELECT * FROM similarity_histogram('SELECT * FROM companies WHERE id = 2', 'SELECT * FROM companies WHERE id IN (1, 3)')
WHERE example1 IS NOT NULL;

-- Inner product has round thresholds that span the data.  Values other than text come with their keys.
SELECT * FROM similarity_histogram($$VALUES (1, '{30,0}'::real[]), (2, '{20,10}'), (3, '{5,15}'), (4, '{-9,0}')$$,
                                   metric => 'inner_product');
SELECT min(threshold), max(threshold), count(*)
FROM similarity_histogram($$VALUES (1, '{0.6,0.8}'::real[]), (2, '{0.8,-0.6}')$$, metric => 'inner_product');

-- Cosine has two more thresholds near 1.
SELECT * FROM similarity_histogram(
    'SELECT id, ARRAY(SELECT generate_series(id, id + 99))::float8[] FROM unnest(ARRAY[1, 31]) AS id')
WHERE threshold > 0.9;

SELECT example1, example2
FROM (VALUES ('to_tsvector(''simple'', ''b a'')'), ('ARRAY[''a'', NULL]'), ('''{3:0.5}''::featureset')) AS v (value),
     similarity_histogram(format('SELECT generate_series(1, 2), %s', value))
WHERE threshold = 1;

-- No rows, no pairs.
SELECT count(*), sum(pairs), count(example1) FROM similarity_histogram('TABLE companies LIMIT 0');
SELECT count(*) FROM similarity_histogram('TABLE companies LIMIT 0', metric => 'inner_product');

-- Identical rows are counted exactly, however many pairs they make.
SELECT threshold, pairs, pairs = 200000::bigint * 199999 / 2 AS exact, bar
FROM similarity_histogram($$SELECT generate_series(1, 200000), 'same'$$) WHERE threshold IN (0.1, 1);

--
-- Against exact joins
--
CREATE FUNCTION against_join(query text, other_query text DEFAULT NULL, metric text DEFAULT NULL,
                             lowest float8 DEFAULT 0, candidates text DEFAULT 'auto')
RETURNS TABLE (threshold float8, pairs bigint, truth bigint)
SET bayeslsh.candidates = auto LANGUAGE plpgsql AS $$
DECLARE
    thresholds float8[];
    counts bigint[];
BEGIN
    PERFORM set_config('bayeslsh.candidates', candidates, true);
    SELECT array_agg(h.threshold), array_agg(h.pairs) INTO thresholds, counts
    FROM similarity_histogram(query, other_query, metric) AS h WHERE h.threshold >= lowest;
    SET LOCAL bayeslsh.candidates = auto;
    RETURN QUERY EXECUTE format(
        'WITH bins AS (SELECT width_bucket(similarity, $1) AS bin, count(*)
                       FROM similar_pairs($3, %s $1[1], recall => 1, metric => $5) GROUP BY 1)
         SELECT threshold, pairs, (SELECT coalesce(sum(count), 0)::bigint FROM bins WHERE bin >= place)
         FROM unnest($1, $2) WITH ORDINALITY AS h (threshold, pairs, place)',
        CASE WHEN other_query IS NOT NULL THEN '$4,' END)
    USING thresholds, counts, query, other_query, metric;
END $$;

-- A small input is counted exactly: with duplicates, blocking columns and keys that repeat.
CREATE TABLE small AS
SELECT 3 * id + copy AS id, to_featureset(value) AS value
FROM random_sets(1, 200, 12, 60), generate_series(0, pick(8, id, 3)) AS copy;
CREATE VIEW small_differences AS
SELECT metric, max(truth) AS most_pairs, count(*) FILTER (WHERE pairs <> truth) AS wrong
FROM (VALUES ('TABLE small', NULL), ('SELECT id, value, id % 2 FROM small', NULL),
             ('SELECT id % 7, value FROM small', NULL), ('SELECT id / 2, value FROM small', NULL),
             ('TABLE small', 'SELECT * FROM small WHERE id < 99')) AS queries (query, other_query),
     unnest('{jaccard, containment, tfidf, cosine, inner_product}'::text[]) AS metric,
     against_join(query, other_query, metric)
GROUP BY metric ORDER BY metric;
TABLE small_differences;

SET bayeslsh.scheme = mh_alsh;
SELECT * FROM small_differences WHERE metric IN ('containment', 'inner_product');
RESET bayeslsh.scheme;

-- A large one is within a factor of 2 wherever there are 10,000 pairs.  Among its billion pairs, the
-- similar ones are in small families, one cluster of 200, and the variants of a value with 150
-- duplicates.
CREATE TABLE large AS
SELECT id, ARRAY(SELECT CASE WHEN pick(id, place, 5) = 0 THEN -pick(id, -place, 100000)
                             ELSE pick(id / 8, place, 100000) END
                 FROM generate_series(1, 20) AS place) AS value
FROM generate_series(1, 45000) AS id
UNION ALL SELECT id, ARRAY(SELECT generate_series(200001, 200020)) || id FROM generate_series(300001, 300200) AS id
UNION ALL SELECT id, ARRAY(SELECT generate_series(400001, 400010)) || greatest(id, 500150)
          FROM generate_series(500001, 500200) AS id;
CREATE TABLE large_sets AS SELECT id, to_featureset(value) AS value FROM large;

SELECT label, count(*) AS thresholds, bool_and(pairs BETWEEN truth / 2 AND truth * 2) AS within_factor_2
FROM (VALUES ('self-join', 'TABLE large', NULL, NULL),
             ('repeated keys', 'SELECT id / 4, value FROM large', NULL, NULL),
             ('two queries', 'SELECT * FROM large WHERE id % 2 = 0', 'TABLE large', NULL),
             ('containment', 'TABLE large', NULL, 'containment'),
             ('inner product', 'TABLE large_sets', NULL, 'inner_product'))
         AS cases (label, query, other_query, metric),
     against_join(query, other_query, metric, CASE metric WHEN 'inner_product' THEN 2 ELSE 0 END)
WHERE truth >= 10000
GROUP BY label ORDER BY label;

-- So it is where no rare feature makes the whole join cheap, and a sample of the rows is scanned.
SELECT count(*) AS thresholds, bool_and(pairs BETWEEN truth / 2 AND truth * 2) AS within_factor_2,
       bool_or(pairs > truth) AS is_estimate
FROM against_join('TABLE large', candidates => 'scan') WHERE truth >= 10000;

-- The counts never rise with the threshold, and do not depend on the order of the rows.
SET bayeslsh.candidates = scan;
SELECT bool_and(pairs <= before) AS falling, bool_and(pairs = reversed) AS repeatable
FROM (SELECT a.pairs, lag(a.pairs) OVER (ORDER BY threshold) AS before, b.pairs AS reversed
      FROM similarity_histogram('TABLE large') AS a
      JOIN similarity_histogram('TABLE large ORDER BY id DESC') AS b USING (threshold)) AS counts;

-- Each example lies between its threshold and the next.
SELECT count(*) > 10 AS many,
       bool_and(jaccard_similarity(a.value, b.value) >= threshold AND
                jaccard_similarity(a.value, b.value) < threshold + 0.05 AND a.id <> b.id) AS all_near
FROM similarity_histogram('TABLE large')
JOIN large AS a ON a.id = split_part(example1, ':', 1)::int
JOIN large AS b ON b.id = split_part(example2, ':', 1)::int;
RESET bayeslsh.candidates;

-- If the rows do not fit in memory, a sample of them is scaled up.  It too ignores their order.
SET bayeslsh.work_mem = '8MB';
SET client_min_messages = warning;
SELECT label, count(*) AS thresholds, bool_and(pairs BETWEEN truth / 2 AND truth * 2) AS within_factor_2
FROM (VALUES ('self-join', 'TABLE large', NULL),
             ('two queries', 'SELECT * FROM large WHERE id % 2 = 0', 'TABLE large')) AS cases (label, query, other_query),
     against_join(query, other_query, lowest => 0.5)
WHERE truth >= 10000
GROUP BY label ORDER BY label;
SELECT bool_and(a.pairs = b.pairs) AS repeatable
FROM similarity_histogram('SELECT id::text, value FROM large') AS a
JOIN similarity_histogram('SELECT id::text, value FROM large ORDER BY large.id DESC') AS b USING (threshold);
RESET client_min_messages;
SELECT pairs / (200000.0 * 199999 / 2) BETWEEN 0.9 AND 1.1 AS close
FROM similarity_histogram($$SELECT generate_series(1, 200000), 'same'$$) WHERE threshold = 1;
RESET bayeslsh.work_mem;

-- For stored sketches, it counts the estimates that reach each threshold.
SELECT max(truth) > 1000 AS many, bool_and(pairs = truth) AS exact
FROM against_join('SELECT id, to_minhash(value) FROM small');

--
-- Bad arguments
--
SELECT * FROM similarity_histogram(NULL);
SELECT * FROM similarity_histogram('companies');
SELECT * FROM similarity_histogram('TABLE companies', metric => 'euclidean');
SELECT * FROM similarity_histogram('TABLE companies', 'TABLE large');
