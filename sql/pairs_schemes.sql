--
-- similar_pairs(): the promise under every measure, scheme and verifier
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Pairs exactly at the threshold, as in pairs_recall.  Pairs of sets share no feature, and pairs of
-- vectors point in unrelated directions, so they are lost independently.
CREATE TABLE sets (shape text, id int, value featureset);
ALTER TABLE sets ALTER value SET STORAGE EXTERNAL;
INSERT INTO sets
SELECT 'tiny', * FROM planted_pairs(500, 2, 3, 2) UNION ALL
SELECT 'small', * FROM planted_pairs(500, 20, 45, 16) UNION ALL
SELECT 'large', * FROM planted_pairs(40, 2100, 2200, 1800) UNION ALL
SELECT 'straddling', * FROM planted_pairs(40, 1000, 2100, 900) UNION ALL
SELECT '100 in 20,000', * FROM planted_pairs(15, 100, 20000, 90) UNION ALL
SELECT 'weights', * FROM planted_weights(500, '{1, 2, 0.5, 0.01, 3, 0}', '{2, 1.5, 0.5, 1, 2, 4}') UNION ALL
SELECT 'dominant', * FROM planted_weights(500, '{1000, 1, 1, 2, 0}', '{800, 2, 1, 0, 500}') UNION ALL
SELECT 'signed', * FROM planted_weights(500, '{3, -2, 1, -1}', '{2, -3, -1, 0.5}');
CREATE INDEX ON sets (shape);

CREATE TABLE vectors (shape text, id int, value real[]);
INSERT INTO vectors
SELECT 'close', * FROM planted_cosines(500, 48, 0.95) UNION ALL
SELECT 'far', * FROM planted_cosines(500, 48, 0.1) UNION ALL
SELECT 'huddled', * FROM planted_cosines(500, 48, 0.98, lean => 2) UNION ALL
SELECT 'like norms', * FROM planted_products(500, 48, 0.05) UNION ALL
SELECT 'any norms', * FROM planted_products(500, 48, 1);
CREATE INDEX ON vectors (shape);

-- Each pair is a blocking group of its own, since two vectors of different pairs may be similar too.
CREATE TABLE cases AS
SELECT row_number() OVER () AS number, metric, shape, scheme, query,
       planted_similarity(query, metric) AS threshold,
       (SELECT count(*) / 2 FROM (SELECT shape FROM sets UNION ALL SELECT shape FROM vectors) AS planted
        WHERE planted.shape = list.shape) AS pairs
FROM (VALUES ('jaccard', 'sets', 'large', '{one_permutation, rotation}'::text[]),
             ('jaccard', 'sets', 'straddling', '{one_permutation}'),
             ('jaccard', 'sets', 'tiny', '{rotation}'),
             ('jaccard', 'sets', 'weights', '{auto}'),
             ('jaccard', 'sets', 'dominant', '{auto}'),
             ('containment', 'sets', 'small', '{independent, mh_alsh}'),
             ('containment', 'sets', '100 in 20,000', '{independent, mh_alsh}'),
             ('containment', 'sets', 'straddling', '{rotation}'),
             ('containment', 'sets', 'dominant', '{auto}'),
             ('cosine', 'sets', 'tiny', '{independent, srp}'),
             ('cosine', 'sets', 'dominant', '{srp}'),
             ('cosine', 'sets', 'signed', '{superbit}'),
             ('cosine', 'vectors', 'close', '{superbit, srp}'),
             ('cosine', 'vectors', 'far', '{superbit}'),
             ('cosine', 'vectors', 'huddled', '{superbit}'),
             ('inner_product', 'sets', 'small', '{independent, mh_alsh, srp}'),
             ('inner_product', 'sets', 'signed', '{srp}'),
             ('inner_product', 'vectors', 'like norms', '{superbit, srp, sign_alsh, l2_alsh}'),
             ('inner_product', 'vectors', 'any norms', '{superbit, sign_alsh, l2_alsh}'))
         AS list (metric, source, shape, schemes),
     unnest(schemes) AS scheme,
     format('SELECT id, value, id / 2 FROM %I WHERE shape = %L', source, shape) AS query;

-- Under tf-idf all pairs of one shape have the same score too.
INSERT INTO cases
SELECT 0, 'tfidf', shape, 'auto', query,
       (SELECT min(similarity) FROM similar_pairs(query, 0.01, recall => 1, metric => 'tfidf')), pairs
FROM cases WHERE shape = 'weights';

CREATE VIEW forced AS
SELECT row_number() OVER () AS plan, candidates, verifier,
       jsonb_build_object('candidates', candidates, 'verifier', verifier) AS settings
FROM unnest('{scan, bands}'::text[]) AS candidates, unnest('{bayes, sprt, ci, hybrid}'::text[]) AS verifier;

-- Each join has a seed of its own.
CREATE TABLE trials AS
SELECT cases.*, candidates, verifier, methods(seeded, query, threshold, 0.9, metric),
       pairs - (SELECT count(*) FROM planted_in(joined(seeded, query, threshold, NULL, 0.9, metric))) AS lost
FROM cases, forced,
     LATERAL (SELECT settings || jsonb_build_object('scheme', scheme, 'seed', 10 * number + plan)) AS s (seeded);

-- The promise holds in each join, and in a case's eight joins together.  "used" is the scheme that
-- explain_similar_pairs() names: one that does not suit the values gives way.  "as_asked" counts the
-- joins with the generator and the verifier that were set.
SELECT metric, shape, round(threshold::numeric, 3) AS threshold, scheme, methods ->> 'sketch' AS used,
       count(*) FILTER (WHERE (methods ->> 'candidates', methods ->> 'verify') = (candidates, verifier)) AS as_asked,
       bool_and(lost <= most_failures(pairs, 0.9)) AND sum(lost) <= most_failures(sum(pairs)::bigint, 0.9) AS kept
FROM trials GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 4, 5;

-- It holds for each plan over all cases.  The test can fail: the bound for 0.99 is broken.
SELECT candidates, verifier, sum(lost) <= most_failures(sum(pairs)::bigint, 0.9) AS kept,
       sum(lost) <= most_failures(sum(pairs)::bigint, 0.99) AS kept_at_99
FROM trials GROUP BY 1, 2 ORDER BY 1, 2;

-- It holds at the default recall too.
SELECT metric, sum(pairs) AS pairs, sum(pairs - found) <= most_failures(sum(pairs)::bigint, 0.99) AS kept
FROM cases JOIN forced ON plan = 1 + number % 8,
     LATERAL (SELECT count(*) FROM planted_in(joined(
                  settings || jsonb_build_object('scheme', scheme, 'seed', -number), query, threshold,
                  metric => metric))) AS answer (found)
GROUP BY 1 ORDER BY 1;

--
-- Several looks
--

-- A verifier with nothing to prune looks once.  Here the vectors of different pairs are fairly
-- similar and slow to compare, so that further looks pay.
CREATE TABLE crowd AS SELECT id, value::real[] FROM planted_cosines(600, 256, 0.87, lean => 1.3);

CREATE FUNCTION looks(settings jsonb, threshold float8) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    before jsonb := swap_settings(settings);
    looks int := (SELECT split_part(detail, ' ', 1)
                  FROM explain_similar_pairs('TABLE crowd', threshold, recall => 0.9) WHERE stage = 'verify');
BEGIN
    PERFORM swap_settings(before);
    RETURN looks;
END $$;

SELECT candidates, verifier, looks(settings, threshold) > 1 AS several_looks,
       600 - found <= most_failures(600, 0.9) AS kept
FROM planted_similarity('TABLE crowd', 'cosine') AS threshold, forced,
     LATERAL (SELECT count(*) FROM planted_in(joined(settings || jsonb_build_object('seed', plan),
                                                     'TABLE crowd', threshold, recall => 0.9))) AS answer (found)
WHERE candidates = 'bands'
ORDER BY 1, 2;

--
-- Two dimensions
--

-- In a plane all pairs share their luck, so each trial has its own seed, and counts one pair.  The
-- other rows move the centre from which the vectors are seen.
CREATE TABLE plane AS
SELECT 'cosine' AS metric, * FROM planted_cosines(12, 2, 0.9) UNION ALL
SELECT 'inner_product', * FROM planted_products(12, 2, 0.05);

SELECT metric, scheme, count(*) AS trials, count(*) - sum(found) <= most_failures(count(*), 0.9) AS kept
FROM (VALUES ('cosine', 'superbit'), ('cosine', 'srp'), ('inner_product', 'superbit'),
             ('inner_product', 'sign_alsh'), ('inner_product', 'l2_alsh')) AS list (metric, scheme),
     format('SELECT id, value, id / 2 FROM plane WHERE metric = %L', metric) AS query,
     planted_similarity(query, metric) AS threshold,
     generate_series(1, 120) AS seed JOIN forced ON plan = 1 + seed % 8,
     LATERAL (SELECT count(*) FROM planted_in(joined(
                  settings || jsonb_build_object('scheme', scheme, 'seed', seed), query, threshold, NULL, 0.9, metric))
              WHERE id1 / 2 = seed / 10 % 12) AS answer (found)
GROUP BY 1, 2 ORDER BY 1, 2;

--
-- Stored sketches
--

-- The promise is for the values behind the sketches.  That includes one-permutation sketches of sets
-- far smaller than the sketch, whose hashes are mostly copies of each other.
SELECT metric, shape, sketch, bool_and(500 - found <= most_failures(500, recall)) AS kept
FROM (VALUES ('jaccard', 'sets', 'tiny', $$to_minhash(value, scheme => 'one_permutation')$$),
             ('jaccard', 'sets', 'small', $$to_minhash(value, scheme => 'one_permutation')$$),
             ('jaccard', 'sets', 'small', $$to_minhash(value, 512, 2, scheme => 'rotation')$$),
             ('jaccard', 'sets', 'dominant', 'to_minhash(value)'),
             ('containment', 'sets', 'small', 'to_minhash(value)'),
             ('containment', 'sets', 'weights', 'to_minhash(value)'),
             ('cosine', 'sets', 'small', 'to_minhash(value, 512, 1)'),
             ('cosine', 'sets', 'signed', 'to_simhash(value)'),
             ('cosine', 'vectors', 'close', 'to_simhash(value)'),
             ('cosine', 'vectors', 'far', $$to_simhash(value, 300, scheme => 'srp')$$),
             ('inner_product', 'sets', 'small', 'to_minhash(value)'),
             ('inner_product', 'vectors', 'any norms', 'to_simhash(value)')) AS list (metric, source, shape, sketch),
     format('SELECT id, %%s, id / 2 FROM %I WHERE shape = %L', source, shape) AS query,
     planted_similarity(format(query, 'value'), metric) AS threshold,
     (VALUES (1, 0.99), (4, 0.9), (6, 0.9), (7, 0.99)) AS recalls (plan, recall) JOIN forced USING (plan),
     LATERAL (SELECT count(*) FROM planted_in(joined(settings, format(query, sketch), threshold, NULL, recall, metric)))
         AS answer (found)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
