--
-- similar_pairs(): recall is a promise
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- The hardest pairs are those exactly at the threshold.  These share nothing with each other, so
-- they are lost independently, and the number lost has a binomial bound.
CREATE TABLE shapes (size1 int, size2 int, shared int, pairs int,
                     threshold float8 GENERATED ALWAYS AS (shared::float8 / (size1 + size2 - shared)) STORED,
                     query text GENERATED ALWAYS AS ('SELECT id, value FROM planted WHERE size = ' || size2::text) STORED);
INSERT INTO shapes VALUES
    (2, 2, 1, 2000), (3, 3, 2, 2000), (4, 5, 4, 2000), (7, 10, 7, 2000), (19, 20, 19, 2000),
    (60, 60, 20, 1000), (150, 150, 100, 1000), (900, 900, 800, 200), (10000, 10000, 7500, 30);
CREATE TABLE planted (size int, id int, value featureset);
ALTER TABLE planted ALTER value SET STORAGE EXTERNAL;
INSERT INTO planted SELECT size2, pair.* FROM shapes, planted_pairs(pairs, size1, size2, shared) AS pair;

-- The bound, where tables of the binomial distribution give 12, 24 and 137.
SELECT most_failures(20, 0.8), most_failures(1000, 0.99), most_failures(1000, 0.9);

-- One join of a shape, with the verifier forced: the pairs it lost, and its rows that are no such pair.
CREATE FUNCTION trial(shape shapes, settings jsonb, recall float8)
RETURNS TABLE (lost bigint, wrong bigint) LANGUAGE sql
BEGIN ATOMIC
    SELECT shape.pairs - count(*), count(*) - count(DISTINCT id1) FILTER (
               WHERE id1 % 2 = 0 AND id2 = id1 + 1 AND similarity = shape.threshold)
    FROM unnest(joined(settings || '{"verifier": "bayes"}', shape.query, shape.threshold, recall => recall));
END;

CREATE TABLE trials AS
SELECT size1, size2, threshold, pairs, candidates, recall, seed, lost, wrong
FROM shapes, unnest('{scan, bands, prefix}'::text[]) AS candidates,
     unnest('{0.9, 0.99, 0.999}'::float8[]) WITH ORDINALITY AS recalls (recall, place),
     generate_series(10 * place, 10 * place + 1) AS seed,
     trial(shapes, jsonb_build_object('candidates', candidates, 'seed', seed), recall);

-- The promise holds for each size and threshold, under every generator and recall.
SELECT size1, size2, round(threshold::numeric, 3) AS threshold, count(*) AS plans,
       bool_and(lost <= most_failures(pairs, recall)) AS kept, sum(wrong) AS wrong
FROM (SELECT size1, size2, threshold, recall, sum(pairs) AS pairs, sum(lost) AS lost, sum(wrong) AS wrong
      FROM trials GROUP BY size1, size2, threshold, candidates, recall) AS over_seeds
GROUP BY 1, 2, 3 ORDER BY 1, 2;

-- Over all sizes together the bound is tight.
SELECT candidates, recall, sum(pairs) AS pairs, sum(lost) <= most_failures(sum(pairs), recall) AS kept
FROM trials GROUP BY 1, 2 ORDER BY 1, 2;

-- Left to itself, a scan takes the optimal verifier, which keeps the promise too, and does lose pairs.
SELECT method_of('verify', settings, query, threshold, recall => 0.9) AS verifier,
       sum(pairs - found) BETWEEN 1 AND most_failures(sum(pairs), 0.9) AS kept
FROM shapes, CAST('{"candidates": "scan", "verifier": "auto"}' AS jsonb) AS settings,
     cardinality(joined(settings, query, threshold, recall => 0.9)) AS found
WHERE size1 IN (60, 150) GROUP BY 1;

--
-- The test can fail
--

-- Joins that were asked for 0.9 do lose pairs, and break the bound for 0.99.
SELECT candidates, sum(lost) <= most_failures(sum(pairs), 0.99) AS kept
FROM trials WHERE recall = 0.9 GROUP BY 1 ORDER BY 1;

-- So does the verifier as its paper has it, when the prior misleads it.  Here nine pairs in ten fall
-- just short of the threshold, each in a blocking group of its own.  Calibration keeps the promise
-- even so.
CREATE TABLE near_misses AS
SELECT id, value, id / 2 AS block_id FROM planted_pairs(2000, 30, 30, 20)
UNION ALL
SELECT id, value, id / 2 FROM planted_pairs(20000, 30, 30, 18) WHERE id >= 4000;
SELECT candidates, calibrate, 2000 - cardinality(answer) <= most_failures(2000, 0.9) AS kept
FROM plans, unnest('{on, off}'::text[]) AS calibrate,
     joined(settings || jsonb_build_object('calibrate', calibrate),
            'TABLE near_misses', 0.5, recall => 0.9) AS answer
WHERE candidates IN ('scan', 'bands') AND verifier = 'bayes'
ORDER BY 1, 2;
