--
-- similar_pairs(): estimates under every measure
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Independent pairs of one similarity, as in pairs_schemes.
CREATE TABLE sets AS
SELECT 'plain' AS shape, * FROM planted_pairs(600, 20, 28, 16) UNION ALL
SELECT 'weights', * FROM planted_weights(600, '{1, 2, 0.5, 0.01, 3, 0}', '{2, 1.5, 0.5, 1, 2, 1}') UNION ALL
SELECT 'unit weights', * FROM planted_weights(600, '{0.6, -0.8, 0}', '{0.5, -0.6, 0.5}');
CREATE TABLE vectors AS
SELECT 'close' AS shape, * FROM planted_cosines(600, 32, 0.9) UNION ALL
SELECT 'huddled', * FROM planted_cosines(600, 32, 0.7, lean => 1) UNION ALL
SELECT 'like norms', * FROM planted_products(600, 32, 0.05);

CREATE TABLE cases AS
SELECT row_number() OVER () AS number, metric, shape, scheme, query,
       (SELECT min(similarity) FROM planted_in(joined('{}', query, 0.01, NULL, 1, metric))) AS truth
FROM (VALUES ('jaccard', 'sets', 'plain', 'auto'), ('jaccard', 'sets', 'weights', 'auto'),
             ('containment', 'sets', 'plain', 'auto'), ('containment', 'sets', 'plain', 'mh_alsh'),
             ('containment', 'sets', 'weights', 'auto'),
             ('cosine', 'sets', 'plain', 'auto'), ('cosine', 'sets', 'weights', 'auto'),
             ('cosine', 'vectors', 'close', 'superbit'), ('cosine', 'vectors', 'huddled', 'srp'),
             ('tfidf', 'sets', 'weights', 'auto'),
             ('inner_product', 'sets', 'unit weights', 'auto'), ('inner_product', 'vectors', 'like norms', 'auto'),
             ('inner_product', 'vectors', 'like norms', 'sign_alsh'))
         AS list (metric, source, shape, scheme),
     format('SELECT id, value, id / 2 FROM %I WHERE shape = %L', source, shape) AS query;

-- The threshold is the pairs' similarity in one join, and well below it in another.
CREATE TABLE trials AS
SELECT metric, shape, scheme, verifier, counts.*
FROM cases, unnest('{bayes, hybrid}'::text[]) WITH ORDINALITY AS verifiers (verifier, place),
     (VALUES (0, 0.0), (2, 0.15)) AS thresholds (offset_of_seed, below),
     joined(jsonb_build_object('scheme', scheme, 'verifier', verifier, 'seed', 4 * number + place + offset_of_seed),
            query, truth - below, metric => metric, tolerance => 0.05) AS answer,
     LATERAL (SELECT below, count(*) AS found, count(*) FILTER (WHERE abs(similarity - truth) > 0.05) AS far,
                     count(*) FILTER (WHERE abs(similarity - truth) > 0.01) AS inexact
              FROM planted_in(answer)) AS counts;

-- The recall is kept, 97% of the estimates are within 0.05, and they are estimates.
SELECT metric, shape, scheme,
       bool_and(600 - found <= most_failures(600, 0.99)) AS recall_kept,
       bool_and(far <= most_failures(found, 0.97)) AND sum(far) <= most_failures(sum(found)::bigint, 0.97) AS covered,
       bool_and(inexact > 0) AS estimated
FROM trials GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

-- Over all cases there are enough pairs to do without a margin for chance.
SELECT verifier, below, sum(found) >= 0.99 * 600 * count(*) AS recall_kept, sum(far) <= 0.03 * sum(found) AS covered
FROM trials GROUP BY 1, 2 ORDER BY 1, 2;

-- Where no affordable sketch could meet the tolerance, the scores are exact.
SELECT count(*) > 90 AS found, bool_and(similarity = 0.9) AS exact
FROM similar_pairs('SELECT * FROM planted_pairs(100, 10, 2000, 9)', 0.9, metric => 'containment', tolerance => 0.05);

-- Stored sketches meet a tolerance if they are long enough, and otherwise say how long they must be.
SELECT count(*) FILTER (WHERE abs(similarity - 0.9) > 0.05) <= most_failures(count(*), 0.97) AS covered,
       600 - count(*) <= most_failures(600, 0.99) AS recall_kept
FROM similar_pairs($$SELECT id, to_simhash(value), id / 2 FROM vectors WHERE shape = 'close'$$, 0.9, tolerance => 0.05);
SELECT count(*)
FROM similar_pairs($$SELECT id, to_simhash(value, 128) FROM vectors WHERE shape = 'close'$$, 0.9, tolerance => 0.05);
