--
-- similar_pairs(): every plan against brute force
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Tiny sets have many ties and duplicates; the others fill several tiles, or are long, or are text.
CREATE TABLE tiny AS SELECT * FROM random_sets(1, 250, 6, 40);
CREATE TABLE medium AS SELECT * FROM random_sets(2, 1300, 40, 3000);
CREATE TABLE long AS SELECT * FROM random_sets(3, 120, 1500, 50000);
CREATE TABLE prose AS SELECT id, as_words(value) AS value FROM random_sets(4, 600, 15, 2000);

CREATE TABLE cases AS
WITH answers AS MATERIALIZED (
    SELECT name, brute_force(format('SELECT id, to_featureset(value) FROM %I', name), 0.2) AS pairs
    FROM unnest('{tiny, medium, long, prose}'::text[]) AS name)
SELECT name, 'TABLE ' || name AS query, threshold, reaching(pairs, threshold) AS truth
FROM answers, unnest('{0.2, 0.5, 0.7, 0.9}'::float8[]) AS threshold;

-- The setting chooses the generator, so the comparisons below do reach each of them.
SELECT candidates, method_of('candidates', settings, 'TABLE medium', 0.7) AS by_default,
       method_of('candidates', settings, 'TABLE medium', 0.7, recall => 1) = candidates AS at_recall_1
FROM plans WHERE candidates <> 'auto' AND verifier = 'bayes';

-- At recall 1 every plan gives the brute-force answer, with the pairs exactly at the threshold.
SELECT name, threshold, (SELECT count(*) FROM unnest(truth) WHERE similarity = threshold) AS ties, result.*
FROM cases, exact_joins(truth, query, threshold) AS result;

-- By default, every plan gives nearly all of it, and nothing else.
SELECT name, threshold, result.* FROM cases, default_joins(truth, query, threshold) AS result;

-- The lowest and highest thresholds.
SELECT threshold, exact.*, approximate.nearly_all, approximate.extra
FROM unnest('{1e-300, 0.01, 0.999999, 1}'::float8[]) AS threshold,
     brute_force('TABLE tiny LIMIT 100', threshold) AS truth,
     exact_joins(truth, 'TABLE tiny LIMIT 100', threshold) AS exact,
     default_joins(truth, 'TABLE tiny LIMIT 100', threshold) AS approximate;

-- Rounding never loses a tie.  The sets {1..n} have every fraction as a similarity, and each pair
-- sits on the limit of the size filter too.
CREATE TABLE nested AS SELECT n, ARRAY(SELECT generate_series(1, n)) FROM generate_series(1, 50) AS n;
SELECT count(*) AS joins, sum(missed) AS missed, sum(extra) AS extra
FROM (SELECT DISTINCT shared::float8 / size AS threshold
      FROM unnest('{3, 7, 25, 49, 50}'::int[]) AS size, generate_series(1, size) AS shared) AS fractions,
     brute_force('TABLE nested', threshold) AS truth, plans,
     compare(joined(settings, 'TABLE nested', threshold, recall => 1), truth)
WHERE candidates IN ('scan', 'prefix') AND verifier = 'auto';

--
-- Two queries, blocking columns and repeated keys
--
CREATE TABLE shapes (shape text, query text, other_query text, condition text);
INSERT INTO shapes VALUES
    ('two halves', 'SELECT * FROM medium WHERE id % 2 = 0', 'SELECT * FROM medium WHERE id % 2 = 1', 'true'),
    ('few with many', 'TABLE medium LIMIT 40', 'TABLE medium', 'true'),
    ('many with few', 'TABLE medium', 'TABLE medium LIMIT 40', 'true'),
    ('overlapping copies', 'TABLE tiny LIMIT 200', 'TABLE tiny OFFSET 50', 'true'),
    ('repeated keys', 'SELECT id % 20, value FROM tiny', NULL, 'true'),
    ('large blocks', 'SELECT *, id % 2 AS x FROM medium', NULL, 'a.x = b.x'),
    ('small blocks', 'SELECT *, nullif(id % 7, 0) AS x, (id % 3)::text AS y FROM tiny', NULL,
     'a.x = b.x AND a.y = b.y'),
    ('blocks on two sides', 'SELECT *, id % 4 AS x FROM tiny', 'SELECT *, 1 + id % 5::bigint AS x FROM tiny',
     'a.x = b.x');

SELECT shape, exact.*, approximate.nearly_all, approximate.extra
FROM shapes, brute_force(query, 0.5, other_query, condition) AS truth,
     exact_joins(truth, query, 0.5, other_query) AS exact,
     default_joins(truth, query, 0.5, other_query) AS approximate;

--
-- Repeatable results
--

-- At a low recall many pairs are lost, so that any change in the plan or the hashes would show.
CREATE TABLE usual AS
SELECT candidates, tolerance, settings,
       joined(settings, 'TABLE medium', 0.5, recall => 0.5, tolerance => tolerance) AS answer
FROM plans, unnest('{0, 0.1}'::float8[]) AS tolerance WHERE verifier = 'bayes';

-- Another seed does show.
SELECT candidates, tolerance, missed > 0 AND extra > 0 AS differs
FROM usual, compare(joined(settings || '{"seed": 1}', 'TABLE medium', 0.5, recall => 0.5,
                           tolerance => tolerance), answer);

-- The order of the rows does not.
SELECT ordering, count(*) AS joins, sum(missed) AS missed, sum(extra) AS extra
FROM usual, unnest('{id DESC, value, md5(id::text)}'::text[]) AS ordering,
     compare(joined(settings, 'SELECT * FROM medium ORDER BY ' || ordering, 0.5, recall => 0.5,
                    tolerance => tolerance), answer)
GROUP BY ordering ORDER BY ordering;

-- Nor do the kernels, of which this processor may refuse all but the scalar ones.
CREATE FUNCTION accepted(simd text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    PERFORM swap_settings(swap_settings(jsonb_build_object('simd', simd)));
    RETURN true;
EXCEPTION WHEN invalid_parameter_value OR feature_not_supported THEN
    RETURN false;
END $$;
CREATE TABLE kernels AS SELECT simd FROM unnest('{scalar, avx2, avx512, neon}'::text[]) AS simd WHERE accepted(simd);
SELECT bool_or(simd = 'scalar') AS ran_scalar, sum(missed) AS missed, sum(extra) AS extra
FROM usual, kernels,
     compare(joined(settings || jsonb_build_object('simd', simd), 'TABLE medium', 0.5, recall => 0.5,
                    tolerance => tolerance), answer);

--
-- Values that stand for many rows
--

-- One miss among them would lose thousands of pairs, so none is missed, however low the recall.
-- Here 20 values have 1,000 rows each, and a partner exactly at the threshold.
CREATE TABLE copies AS
SELECT row_number() OVER () AS id, value
FROM planted_pairs(20, 30, 30, 20), generate_series(1, CASE id % 2 WHEN 0 THEN 1000 ELSE 1 END);
CREATE VIEW partners AS SELECT min(id) AS id, value FROM copies GROUP BY value HAVING count(*) = 1;
SELECT candidates, cardinality(reaching(answer, 0.5)) - cardinality(reaching(answer, 1)) AS with_partner
FROM plans, joined(settings, 'TABLE copies', 0.5, 'TABLE partners', recall => 0.1) AS answer
WHERE verifier = 'bayes';
