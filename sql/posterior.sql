-- A sketch that starts with so many hashes of all ones, and goes on with zeros.  Two of these differ
-- in a known number of hashes.
CREATE FUNCTION pg_temp.sketch(hashes int, bits int, ones int) RETURNS minhash LANGUAGE sql AS $$
    SELECT format('v1:independent:%s:%s:0:9:%s', hashes, bits,
                  rpad(repeat('f', ones * bits / 4), hashes * bits / 4, '0'))::minhash
$$;

-- If all of n full-width hashes agree, the chance of reaching t is 1 - t^(n + 1).  The interval then
-- ends at 1, and starts at 0.05^(1 / (n + 1)).
SELECT abs(similarity_probability(a, a, 0.9) - (1 - 0.9 ^ 17)) < 1e-12 AS probability,
       estimate, abs(low - 0.05 ^ (1 / 17.0)) < 1e-12 AS low, high
FROM pg_temp.sketch(16, 32, 0) a, similarity_interval(a, a);

-- If none agrees, the chance is (1 - t)^(n + 1) at any width, even where such a result is so unlikely
-- that its probability is not a float8.
SELECT hashes, bits, abs(similarity_probability(a, b, 0.001) / 0.999::float8 ^ (hashes + 1) - 1) < 1e-9 AS probability,
       estimate, low, abs(high - (1 - 0.05 ^ (1.0 / (hashes + 1)))) < 1e-12 AS high
FROM (VALUES (16, 32), (16, 1), (16384, 1), (16384, 4)) shapes (hashes, bits),
     pg_temp.sketch(hashes, bits, 0) a, pg_temp.sketch(hashes, bits, hashes) b, similarity_interval(a, b);

-- In general it is the share of the likelihood that lies beyond t, summed here over a fine grid.
SELECT hashes, bits, matches, t, round(found::numeric, 3) AS probability, abs(found - summed) < 1e-4 AS agrees
FROM (VALUES (256, 8, 200, 0.8), (256, 1, 200, 0.5), (256, 1, 128, 0.05), (64, 2, 8, 0.02),
             (64, 32, 32, 0.45), (4096, 1, 400, 0.0005)) cases (hashes, bits, matches, t),
     similarity_probability(pg_temp.sketch(hashes, bits, 0), pg_temp.sketch(hashes, bits, hashes - matches), t) found,
     LATERAL (SELECT sum(likelihood) FILTER (WHERE s >= t) / sum(likelihood)
              FROM (SELECT s, exp(greatest(-700, l - max(l) OVER ())) AS likelihood
                    FROM generate_series(0.5, 20000) i, CAST(i::float8 / 20000 AS float8) s,
                         CAST(s + (1 - s) / 2::float8 ^ bits AS float8) p,
                         CAST(matches * ln(p) + (hashes - matches) * ln(1 - p) AS float8) l) grid) g (summed);

-- An interval holds the estimate, and as much of the posterior as was asked for.
SELECT count(*), bool_and(estimate = jaccard_similarity(a, b)) AS same_estimate,
       bool_and(0 <= low AND low <= estimate AND estimate <= high AND high <= 1) AS ordered,
       bool_and(abs(similarity_probability(a, b, low) - similarity_probability(a, b, high) - confidence) < 1e-9) AS mass
FROM unnest(ARRAY[1, 8, 32]) bits, generate_series(0, 256, 8) misses, unnest(ARRAY[0.1, 0.5, 0.95, 0.9999]) confidence,
     pg_temp.sketch(256, bits, 0) a, pg_temp.sketch(256, bits, misses) b, similarity_interval(a, b, confidence);

-- On real sketches of similarities from 0.01 to 0.99, 95% of the intervals hold the truth, to within
-- four standard errors.
SELECT bits, abs(avg((shared / 100.0 BETWEEN low AND high)::int) - 0.95) < 4 * sqrt(0.95 * 0.05 / count(*)) AS covers
FROM unnest(ARRAY[1, 8]) bits, generate_series(1, 99) shared, generate_series(shared * 10, shared * 10 + 9) seed,
     similarity_interval(to_minhash(ARRAY(SELECT generate_series(1, 100)), 256, bits, seed),
                         to_minhash(ARRAY(SELECT generate_series(1, shared)), 256, bits, seed))
GROUP BY bits ORDER BY bits;

-- The ends of the scale, and the empty set, whose similarity is known.
SELECT similarity_probability(a, a, 0) AS reaches_0, similarity_probability(a, a, 1) AS reaches_1,
       similarity_probability(empty, empty, 0.001) AS empty, similarity_interval(a, empty)
FROM to_minhash('abc') a, to_minhash('') empty;

-- Bad arguments.
SELECT similarity_interval(to_minhash('a'), to_minhash('b'), 95);
SELECT similarity_interval(to_minhash('a'), to_minhash('b'), 0);
SELECT similarity_interval(to_minhash('a'), to_minhash('b'), 'NaN');
SELECT similarity_probability(to_minhash('a'), to_minhash('b'), 1.5);
SELECT similarity_probability(to_minhash('a'), to_minhash('b'), 'NaN');
SELECT similarity_probability(to_minhash('a'), to_minhash('b', seed => 1), 0.5);
