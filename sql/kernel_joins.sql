--
-- Joins under a kernel
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE TABLE spots (id int, value real[]);
INSERT INTO spots VALUES (1, '{0, 0}'), (2, '{0, 1}'), (3, '{0, 0}'), (4, '{5, 5}'), (5, '{5, 7}'), (6, NULL);
CREATE TABLE model AS SELECT train_kernel('SELECT value FROM spots', 'rbf', gamma => 0.1);

-- exp(-0.1) is 0.905, and exp(-0.4) is 0.670.  Under RBF, zero is a vector like any other.
SELECT id1, id2, round(similarity::numeric, 3)
FROM similar_pairs('TABLE spots', 0.6, kernel => (TABLE model)) ORDER BY 1, 2;
SELECT id1, id2, round(similarity::numeric, 3)
FROM similar_matches($$VALUES (9, '{5, 6}'::float8[])$$, 'TABLE spots', best => 2, kernel => (TABLE model));
SELECT * FROM similar_clusters('TABLE spots', 0.9, kernel => (TABLE model));

-- No rows give no pairs, and a NULL model is no kernel at all.
SELECT count(*) FROM similar_pairs('TABLE spots LIMIT 0', 0.6, kernel => (TABLE model));
SELECT id1, id2 FROM similar_pairs('TABLE spots', 0.9, kernel => NULL) ORDER BY 1, 2;

--
-- Against brute force
--

-- Points in 40 clouds.  Six of them have ten more duplicates, so they are most common values.
CREATE TABLE points AS
SELECT id + 1000 * copy AS id, id % 3 AS block_id,
       ARRAY(SELECT 1 + pick(id % 40, place, 60) + pick(100 + id, place, 160) / 16.0
             FROM generate_series(1, 4) AS place)::real[] AS value
FROM generate_series(1, 300) AS id, generate_series(0, CASE WHEN id <= 6 THEN 10 ELSE 0 END) AS copy;

CREATE FUNCTION gaussian(a float8[], b float8[]) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN exp(-0.001 * least(1e5, (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2]) +
                               (a[3] - b[3]) * (a[3] - b[3]) + (a[4] - b[4]) * (a[4] - b[4])));

-- The similarity of every two points under each kernel, from its formula.
CREATE FUNCTION term(x float8, y float8) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN (x - y) * (x - y) / (x + y);
CREATE TABLE formulas AS
WITH p (id, v) AS MATERIALIZED (SELECT id, value::float8[] FROM points),
     pairs (id1, a, id2, b) AS (SELECT * FROM p a JOIN p b ON a.id < b.id)
SELECT * FROM (
    SELECT id1, id2, 'rbf' AS kernel, gaussian(a, b) AS similarity FROM pairs
    UNION ALL
    SELECT id1, id2, 'chi2',
           exp(-0.05 * (term(a[1], b[1]) + term(a[2], b[2]) + term(a[3], b[3]) + term(a[4], b[4])))
    FROM pairs
    UNION ALL
    SELECT id1, id2, 'intersection',
           (least(a[1], b[1]) + least(a[2], b[2]) + least(a[3], b[3]) + least(a[4], b[4])) /
           sqrt((a[1] + a[2] + a[3] + a[4]) * (b[1] + b[2] + b[3] + b[4]))
    FROM pairs) AS kernels
WHERE similarity >= 0.8;

CREATE TABLE models AS
SELECT formula, kernel, method,
       train_kernel('SELECT value FROM points', kernel, gamma, method, landmarks => 20) AS model
FROM (VALUES ('rbf', 'rbf', 0.001), ('chi2', 'chi2', 0.05), ('intersection', 'intersection', NULL),
             ('rbf', 'gaussian(float8[], float8[])', NULL)) AS kernels (formula, kernel, gamma),
     unnest('{anylsh, klsh}'::text[]) AS method;
CREATE VIEW rbf AS SELECT model FROM models WHERE kernel = 'rbf' AND method = 'anylsh';
CREATE VIEW chi2 AS SELECT model FROM models WHERE kernel = 'chi2' AND method = 'anylsh';

-- The formulas sum in another order, so scores are compared to nine digits.
CREATE FUNCTION rounded(pairs similar_pair[]) RETURNS similar_pair[] IMMUTABLE LANGUAGE sql
RETURN ARRAY(SELECT (id1, id2, round(similarity * 1e9) / 1e9)::similar_pair FROM unnest(pairs));

CREATE FUNCTION truth(formula text, threshold float8) RETURNS similar_pair[] LANGUAGE sql
RETURN rounded(ARRAY(SELECT (id1, id2, similarity)::similar_pair FROM formulas
                     WHERE kernel = formula AND similarity >= threshold));

CREATE FUNCTION kernel_joined(settings jsonb, query text, threshold float8, recall float8, model kernelmodel)
RETURNS similar_pair[] LANGUAGE plpgsql AS $$
DECLARE
    before jsonb := swap_settings(settings);
    pairs similar_pair[] := ARRAY(SELECT p FROM similar_pairs(query, threshold, recall, kernel => model) p);
BEGIN
    PERFORM swap_settings(before);
    RETURN rounded(pairs);
END $$;

-- An exact join misses nothing.
SELECT kernel, method, pairs, missed, extra
FROM models, compare(kernel_joined('{}', 'SELECT id, value FROM points', 0.95, 1, model), truth(formula, 0.95))
ORDER BY 1, 2;

-- The others miss little, whichever way they hash.  Under a named scheme, RBF is embedded too.
CREATE VIEW strategies (settings) AS
VALUES ('{"candidates": "scan", "verifier": "bayes"}'::jsonb),
       ('{"candidates": "scan", "verifier": "bayes", "scheme": "superbit"}'),
       ('{"candidates": "bands", "verifier": "bayes"}'),
       ('{"candidates": "bands", "verifier": "bayes", "scheme": "srp"}');
SELECT settings, count(*) AS models, bool_and(missed <= 0.01 * pairs) AS recalls, sum(extra) AS extra
FROM strategies, models,
     compare(kernel_joined(settings, 'SELECT id, value FROM points', 0.95, 0.99, model), truth(formula, 0.95))
WHERE method = 'anylsh' OR settings ->> 'scheme' = 'superbit'
GROUP BY 1 ORDER BY 1;

-- Each score is kernel_similarity()'s own, so a pair exactly at the threshold is in.
SELECT count(*) > 500 AS many, bool_and(similarity = kernel_similarity(a.value, b.value, (TABLE rbf))) AS same
FROM similar_pairs('SELECT id, value FROM points', 0.95, kernel => (TABLE rbf))
JOIN points a ON a.id = id1 JOIN points b ON b.id = id2;
SELECT count(*) FROM points a, points b,
     similar_pairs('SELECT id, value FROM points', kernel_similarity(a.value, b.value, (TABLE rbf)),
                   recall => 1, kernel => (TABLE rbf))
WHERE a.id = 10 AND b.id = 50 AND (id1, id2) = (10, 50);

-- Two queries, of different types, with a blocking column.
SELECT * FROM compare(
    rounded(ARRAY(SELECT p FROM similar_pairs('SELECT id, value, block_id FROM points WHERE id <= 150',
                                              'SELECT id, value::numeric[], block_id FROM points WHERE id > 150',
                                              0.9, recall => 1, kernel => (TABLE rbf)) p)),
    ARRAY(SELECT p FROM unnest(truth('rbf', 0.9)) p
          WHERE id1 <= 150 AND id2 > 150 AND id1 % 3 = id2 % 1000 % 3));

-- Best matches.
CREATE TABLE best AS
SELECT ARRAY(SELECT DISTINCT ON (a) (a, b, similarity)::similar_pair
             FROM unnest(truth('rbf', 0.8)), LATERAL (VALUES (id1, id2), (id2, id1)) AS sides (a, b)
             ORDER BY a, similarity DESC, b);
SELECT kernel, recall, pairs, missed <= (1 - recall) * pairs AS recalls, extra = missed AS one_each
FROM models, unnest('{0.99, 1}'::float8[]) AS recall,
     compare(rounded(ARRAY(SELECT p FROM similar_matches('SELECT id, value FROM points', recall => recall,
                                                         kernel => model) p)), (TABLE best))
WHERE formula = 'rbf' AND method = 'anylsh' ORDER BY 1, 2;

-- Connected clusters.
WITH RECURSIVE links AS MATERIALIZED (
    SELECT a, b FROM unnest(truth('rbf', 0.97)), LATERAL (VALUES (id1, id2), (id2, id1)) AS sides (a, b)
), reach (id, other) AS (
    SELECT id::bigint, id::bigint FROM points UNION SELECT id, b FROM reach JOIN links ON a = other
)
SELECT count(DISTINCT cluster_id) AS clusters, bool_and(cluster_id = first) AS same
FROM similar_clusters('SELECT id, value FROM points ORDER BY id', 0.97, 'connected', 1, kernel => (TABLE rbf))
FULL JOIN (SELECT id, min(other) AS first FROM reach GROUP BY id) AS components USING (id);

--
-- The promise does not rest on the model
--

-- Twins that are exactly 5 apart, so at exp(-0.025).  Most are so far from every landmark that their
-- projections say nothing of them.
CREATE TABLE twins AS
SELECT 2 * pair + side AS id,
       ARRAY[pick(1, pair, 130) + 3 * side, pick(2, pair, 130) + 4 * side, pick(3, pair, 130),
             pick(4, pair, 130)]::real[] AS value
FROM generate_series(1, 600) AS pair, generate_series(0, 1) AS side;

SELECT method, settings, 600 - found <= most_failures(600, 0.99) AS recalls
FROM models,
     strategies,
     LATERAL (SELECT count(*) FILTER (WHERE id1 / 2 = id2 / 2) AS found
              FROM unnest(kernel_joined(settings, 'TABLE twins', exp(-0.025) - 1e-12, 0.99, model))) AS counts
WHERE kernel = 'rbf' AND (method = 'anylsh' OR settings ? 'scheme') ORDER BY 1, 2;

-- Identical and nearly identical rows are found even where the kernel with every landmark is all but 0.
SELECT count(*) AS joins, min(cardinality(pairs)), max(cardinality(pairs))
FROM models, strategies,
     kernel_joined(settings, $$SELECT 3 * n + side, ARRAY[5000 + 100 * n, 0, 0, side / 2 * 0.001]::real[]
                     FROM generate_series(1, 50) AS n, generate_series(0, 2) AS side$$, 0.9999, 0.99, model) AS pairs
WHERE formula = 'rbf';

--
-- A function is called on few pairs
--

-- PostgreSQL inlines a function in plain SQL, and then cannot count its calls.
CREATE FUNCTION counted(a float8[], b float8[]) RETURNS float8 IMMUTABLE LANGUAGE plpgsql
AS 'BEGIN RETURN gaussian(a, b); END';
CREATE TABLE crowd AS
SELECT id, ARRAY[value[1] / 2, value[2] / 2, value[3] / 2, value[4] / 2] AS value FROM twins;
CREATE TABLE crowd_model AS
SELECT train_kernel('SELECT value FROM crowd', 'counted(float8[], float8[])', landmarks => 20);

SET track_functions = 'all';
BEGIN;
SELECT count(*) > 600 AS found FROM similar_pairs('TABLE crowd', 0.99, kernel => (TABLE crowd_model));
SELECT pg_stat_get_xact_function_calls('counted'::regproc) BETWEEN 1200 * 20 AND 0.1 * 1200 * 1199 / 2 AS few;
COMMIT;
RESET track_functions;

-- The plan shows it.  With few pairs, comparing them all is cheaper than embedding the rows.
SET bayeslsh.verifier = bayes;
SELECT stage, method FROM explain_similar_pairs('TABLE twins', 0.99, kernel => (TABLE chi2), run => true);
SELECT stage, method, rows_out, detail
FROM explain_similar_pairs('TABLE twins LIMIT 2', 'TABLE twins', 0.99, kernel => (TABLE chi2), run => true)
WHERE stage IN ('sketch', 'verify', 'check');
RESET bayeslsh.verifier;

--
-- A kernel of any type
--

CREATE FUNCTION nearness(a date, b date) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN 7 * exp(-abs(a - b) / 100.0::float8);
CREATE TABLE days AS SELECT id, date '2020-01-01' + 3 * id AS value FROM generate_series(1, 100) AS id;

-- Each of the days with the next: exp(-0.03) is 0.970, and the factor of 7 is normalised away.
SELECT count(*), min(id2 - id1), max(id2 - id1), round(avg(similarity)::numeric, 3)
FROM similar_pairs('TABLE days', 0.96, kernel => train_kernel('SELECT value FROM days', 'nearness(date, date)',
                                                              landmarks => 10));

--
-- Errors
--

SELECT * FROM similar_pairs('TABLE spots', 0.5, metric => 'cosine', kernel => (TABLE model));
SELECT * FROM similar_pairs('TABLE spots', 0.5, tolerance => 0.1, kernel => (TABLE model));
SELECT * FROM similar_pairs('TABLE days', 0.5, kernel => (TABLE model));
SELECT * FROM similar_matches('TABLE spots', 'TABLE twins', kernel => (TABLE model));
SELECT * FROM similar_clusters($$VALUES (1, '{1, 2, 3, 4}'::real[]), (2, '{1, -2, 3, 4}')$$, 0.5,
                               kernel => (TABLE chi2));

-- This kernel goes wrong on two of the days, which are no landmarks, so only a join can notice.
CREATE FUNCTION fickle(a date, b date) RETURNS float8 IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF (least(a, b), greatest(a, b)) <> ('2020-06-02', '2020-06-05') THEN
        RETURN exp(-abs(a - b) / 100.0::float8);
    END IF;
    RETURN nullif(current_setting('chapter.answer'), 'null')::float8;
END $$;
UPDATE model SET train_kernel = train_kernel('SELECT value FROM days WHERE id % 10 = 0', 'fickle(date, date)');

SET chapter.answer = 'null';
SELECT count(*) FROM similar_pairs('TABLE days', 0.96, kernel => (TABLE model));
SET chapter.answer = 'NaN';
SELECT count(*) FROM similar_matches('TABLE days', kernel => (TABLE model));
SET chapter.answer = 'no number';
SELECT count(*) FROM similar_clusters('TABLE days', 0.96, kernel => (TABLE model));

-- Two days cannot be the same to the kernel, and yet differ in their similarity to a landmark.
SET chapter.answer = '1';
SELECT count(*) FROM similar_pairs('TABLE days', 0.96, kernel => (TABLE model));

-- An exact join assumes nothing of the function.
SELECT * FROM similar_pairs('TABLE days', 0.99, recall => 1, kernel => (TABLE model));

DROP FUNCTION fickle;
SELECT count(*) FROM similar_pairs('TABLE days', 0.96, kernel => (TABLE model));
