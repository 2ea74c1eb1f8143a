-- A set of the integers from first to last.
CREATE FUNCTION pg_temp.run(first int, last int) RETURNS featureset IMMUTABLE LANGUAGE sql AS $$
    SELECT to_featureset(ARRAY(SELECT generate_series(first, last)))
$$;

-- Two sketches estimate all four measures, since they know the sizes of their sets.  Here the
-- estimate of the Jaccard similarity is 1/2, so the sets are taken to share 4 features.
SELECT jaccard_containment(a, b), jaccard_containment(b, a) AS reversed, cosine_similarity(a, b) = 4 / sqrt(35) AS cosine,
       inner_product(a, b)
FROM CAST('v1:independent:2:32:0:5:0100000002000000' AS minhash) a, CAST('v1:independent:2:32:0:7:0100000003000000' AS minhash) b;

-- They never share more than the smaller set has.
SELECT jaccard_containment(a, b), inner_product(a, b), cosine_similarity(a, to_minhash('', 1, 32)) AS empty
FROM CAST('v1:independent:1:32:0:2:01000000' AS minhash) a, CAST('v1:independent:1:32:0:50:01000000' AS minhash) b;

-- The sketch of a weighted set estimates the weighted similarity.  Over 200 seeds, the mean and the
-- variance are within four standard errors of a binomial count's.
SELECT a, b, abs(avg(estimate) - exact) < 4 * sqrt(variance / 200) AS unbiased,
       abs(var_samp(estimate) / variance - 1) < 4 * sqrt(2 / 199.0) AS binomial
FROM (VALUES ('{1:1}'::featureset, '{1:3}'::featureset), ('{1:1000,2:1,3:1}', '{1:800,2:5,4:1}'),
             ('{1:1e-100,2:2e-100}', '{1:2e-100,2:1e-100}'), ('{1:1,2:1,3:1}', '{2:1,3:1,4:1}')) sets (a, b),
     jaccard_similarity(a, b) exact, generate_series(1, 200) seed,
     jaccard_similarity(to_minhash(a, 256, 16, seed), to_minhash(b, 256, 16, seed)) estimate,
     LATERAL (SELECT exact * (1 - exact) / 256) v (variance)
GROUP BY a, b, exact, variance ORDER BY a;

-- It keeps the total weight, which gives containment.
SELECT total_weight(a), abs(jaccard_containment(a, b) - 0.5) < 0.03 AS containment, a::text::minhash = a AS round_trip
FROM to_minhash('{1:0.25,2:0.25}'::featureset, 16384) a, to_minhash('{1:1}'::featureset, 16384) b;

-- It has no count and no cosine, and goes only with other weighted sketches or an empty one.
SELECT feature_count(to_minhash('{1:2}'::featureset));
SELECT to_minhash('{1:2}'::featureset) <=> to_minhash('{1:2}'::featureset);
SELECT to_minhash('{1:1}'::featureset) <%> to_minhash('{1}'::featureset);
SELECT to_minhash('{1:1}'::featureset) <%> to_minhash(with_weights('{1}')) AS with_weights,
       to_minhash('{1:1}'::featureset) <%> to_minhash('{}'::featureset) AS empty;
SELECT to_minhash('{1:-2}'::featureset);
SELECT to_minhash('{1:2}'::featureset, scheme => 'rotation');
SELECT 'v1:weighted:1:8:0:0:ff'::minhash;

-- One-permutation sketches are unbiased too.  Those of small sets vary more, and their intervals are
-- wider to match: at least 95% hold the truth, to within four standard errors.
SELECT scheme, size, abs(avg(estimate) - 0.5) < 4 * stddev(estimate) / sqrt(400) AS unbiased,
       var_samp(estimate) > 2 * 0.25 / 256 AS varies_more,
       avg((0.5 BETWEEN low AND high)::int) > 0.95 - 4 * sqrt(0.95 * 0.05 / 400) AS covers
FROM (SELECT size, pg_temp.run(1, 3 * size / 4), pg_temp.run(size / 4 + 1, size) FROM unnest(ARRAY[12, 60, 4000]) size OFFSET 0) sets (size, a, b),
     unnest(ARRAY['one_permutation', 'rotation']) scheme, generate_series(1, 400) seed,
     similarity_interval(to_minhash(a, 256, 8, seed, scheme), to_minhash(b, 256, 8, seed, scheme))
GROUP BY scheme, size ORDER BY scheme, size;
SELECT to_minhash('', 2, scheme => 'one_permutation') AS empty,
       similarity_interval(to_minhash('', scheme => 'rotation'), to_minhash('', scheme => 'rotation'));
SELECT to_minhash('a', scheme => 'one_permutation') <%> to_minhash('a', scheme => 'rotation');

-- minhash_union gives the hashes of the union's sketch, and estimates its count.
CREATE TABLE visits AS
SELECT day, to_minhash(pg_temp.run(day * 50 + 1, day * 50 + 100), 1024, 32) AS visitors FROM generate_series(0, 198) day
UNION ALL VALUES (199, NULL), (200, to_minhash('', 1024, 32));
CREATE TEMP TABLE total AS SELECT minhash_union(visitors) AS visitors FROM visits;
SELECT jaccard_similarity(visitors, to_minhash(pg_temp.run(1, 10000), 1024, 32)),
       abs(feature_count(visitors) / 10000.0 - 1) < 4 / sqrt(1024) AS counted
FROM total;

-- The result is the same in any order, by way of subtotals, as a window, and in parallel.
SELECT (SELECT minhash_union(visitors ORDER BY day DESC) FROM visits) = visitors AS reversed,
       (SELECT minhash_union(week) FROM (SELECT minhash_union(visitors) FROM visits GROUP BY day / 7) weeks (week)) = visitors AS subtotals,
       (SELECT minhash_union(visitors) OVER (ORDER BY day) FROM visits ORDER BY day DESC LIMIT 1) = visitors AS "window"
FROM total;
SELECT visitors AS total FROM total \gset
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
ALTER TABLE visits SET (parallel_workers = 2);
EXPLAIN (COSTS OFF) SELECT minhash_union(visitors) FROM visits;
SELECT minhash_union(visitors) = :'total' AS parallel FROM visits;
RESET ALL;
SELECT (SELECT minhash_union(visitors) IS NULL FROM visits WHERE day = 199) AS no_sketches,
       (SELECT feature_count(minhash_union(visitors)) FROM visits WHERE day = 200) AS empty;
DROP TABLE visits;

-- In a union of weighted sketches, each feature has its greatest weight.
SELECT jaccard_similarity(merged, to_minhash('{1:5,2:4,3:1}'::featureset, 1024, 32)),
       abs(total_weight(merged) / 10 - 1) < 4 / sqrt(1024) AS weighed
FROM (SELECT minhash_union(to_minhash(features, 1024, 32))
      FROM unnest('{"{}","{1:5,2:1}","{1:2,2:4,3:1}"}'::featureset[]) features) result (merged);

-- It refuses sketches without raw minima, even just one, and sketches that differ.
SELECT minhash_union(to_minhash('a'));
SELECT minhash_union(to_minhash('a', bits => 32, scheme => 'rotation')) FROM generate_series(1, 2);
SELECT minhash_union(to_minhash('a', bits => 32, seed => n)) FROM generate_series(1, 2) n;
