-- A sketch depends only on the numbers, however they are given.
SELECT count(DISTINCT sketch) AS vectors
FROM unnest(ARRAY[to_simhash('{1,-2}'::smallint[]), to_simhash(ARRAY[1,-2]), to_simhash('{1,-2}'::bigint[]),
                  to_simhash(ARRAY[1.0,-2.0]), to_simhash('{1,-2}'::real[]),
                  to_simhash('{1,-2}'::float8[], bits => 1024, seed => 0, scheme => 'superbit')]) sketch;
SELECT count(DISTINCT sketch) AS sets
FROM unnest(ARRAY[to_simhash('a:1,2 b'::tsvector), to_simhash(to_featureset(ARRAY['a','b']), scheme => 'srp'),
                  to_simhash(to_featureset(ARRAY['a','b'], '{1,1}'))]) sketch;

-- It takes 32 bytes more than its bits.
SELECT pg_column_size(to_simhash(ARRAY[1])) AS by_default, pg_column_size(to_simhash(ARRAY[1], 1)) AS smallest,
       pg_column_size(to_simhash(array_fill(1, ARRAY[16384]), 16384)) AS largest;

-- The estimate is the cosine of pi times the share of bits that differ.  The inner product is that
-- times the lengths, here 2 and 3.
SELECT data, round(cosine_similarity(a, b)::numeric, 12) AS cosine, round(inner_product(a, b)::numeric, 12) AS inner_product
FROM CAST('v1:srp:6:0:2:4:00' AS simhash) a, unnest(ARRAY['00', '21', '07', '1e', '3f']) data,
     CAST('v1:srp:6:0:2:9:' || data AS simhash) b;

-- A zero vector or an empty value is like nothing.
SELECT cosine_similarity(to_simhash(ARRAY[0,0]), to_simhash(ARRAY[0,0])) AS zero,
       cosine_similarity(to_simhash('{}'::real[]), to_simhash(ARRAY[1,2])) AS empty_array,
       inner_product(to_simhash('{}'::featureset), to_simhash('{1}'::featureset)) AS empty_set;

-- Over 100 seeds, the mean estimate of the angle is within four standard errors of the truth, and at
-- least 95% of the intervals hold the true cosine, to within as many.
CREATE TEMP TABLE trials AS
SELECT source, degrees, estimate, low, high
FROM (SELECT seed, degrees, ARRAY[0.01, 0]::float8[] AS a, ARRAY[100 * cosd(degrees), 100 * sind(degrees)] AS b
      FROM generate_series(1, 100) seed, unnest(ARRAY[10, 60, 90, 150]) degrees ORDER BY seed) pairs,
     LATERAL (VALUES ('superbit', to_simhash(a, 256, seed), to_simhash(b, 256, seed)),
                     ('srp', to_simhash(a, 256, seed, 'srp'), to_simhash(b, 256, seed, 'srp')),
                     ('set', to_simhash(to_featureset(ARRAY[7,-9], a), 256, seed),
                             to_simhash(to_featureset(ARRAY[7,-9], b), 256, seed))) sketches (source, x, y),
     similarity_interval(x, y);
SELECT source, degrees,
       abs(avg(acosd(estimate)) - degrees) < 4 * sqrt(degrees * (180 - degrees) / 256.0 / 100) AS unbiased,
       avg((cosd(degrees) BETWEEN low AND high)::int) > 0.95 - 4 * sqrt(0.95 * 0.05 / 100) AS covers
FROM trials GROUP BY source, degrees ORDER BY source, degrees;

-- The prior is flat on the angle.  So if all of n bits agree, the chance of an angle within a share s
-- of pi is 1 - (1 - s)^(n + 1), and if none does, it is s^(n + 1).
SELECT abs(similarity_probability(a, a, 0.5) - (1 - (2 / 3.0) ^ 9)) < 1e-12 AS equal,
       abs(similarity_probability(a, b, -0.5) - (2 / 3.0) ^ 9) < 1e-12 AS opposite,
       estimate, low, abs(high - cos(pi() * 0.05 ^ (1 / 9.0))) < 1e-12 AS high,
       similarity_probability(a, b, -1) AS reaches_lowest, similarity_probability(a, a, 1) AS reaches_1
FROM CAST('v1:srp:8:0:0:1:00' AS simhash) a, CAST('v1:srp:8:0:0:1:ff' AS simhash) b, similarity_interval(a, b);
SELECT similarity_interval(zero, other), similarity_probability(zero, other, 0) AS reaches_0,
       similarity_probability(zero, other, 0.001) AS reaches_more
FROM to_simhash(ARRAY[0,0]) zero, to_simhash(ARRAY[1,2]) other;
SELECT similarity_probability(to_simhash(ARRAY[1]), to_simhash(ARRAY[1]), -1.5);

-- Sketches with different parameters cannot be compared for similarity.
SELECT to_simhash(ARRAY[1,2]) <=> to_simhash(ARRAY[1,2,3]);
SELECT to_simhash(ARRAY[1,2]) <=> to_simhash('{1,2}'::featureset);
SELECT to_simhash(ARRAY[1,2]) <=> to_simhash(ARRAY[1,2], scheme => 'srp');
SELECT to_simhash(ARRAY[1,2]) <#> to_simhash(ARRAY[1,2], bits => 512);
SELECT similarity_interval(to_simhash(ARRAY[1,2]), to_simhash(ARRAY[1,2], seed => 1));

-- They can be sorted, hashed and indexed, though.  The table holds each of 72 sketches twice, made
-- in two different orders.
CREATE TEMP TABLE sketches AS
SELECT scheme, bits, seed, dimensions, element, to_simhash(array_fill(element, ARRAY[dimensions]), bits, seed, scheme) AS sketch
FROM (SELECT * FROM unnest(ARRAY['srp', 'superbit']) scheme, unnest(ARRAY[1, 77, 1024]) bits, generate_series(-1, 0) seed,
                    unnest(ARRAY[1, 1025]) dimensions, unnest(ARRAY[0, 0.1, 7]) element, generate_series(1, 2) copy
      ORDER BY md5((copy, scheme, bits, seed, dimensions, element)::text)) shuffled;
SELECT count(DISTINCT sketch), bool_and(sketch::text::simhash = sketch) AS text_round_trip,
       bool_and(simhash_hash(sketch::text::simhash) = simhash_hash(sketch)) AS same_hash,
       array_agg((scheme, bits, seed, dimensions, element) ORDER BY sketch) =
       array_agg((scheme, bits, seed, dimensions, element) ORDER BY scheme, bits, seed, dimensions, element) AS ordered
FROM sketches;

-- Bad arguments.
SELECT to_simhash(ARRAY[1], bits => 0);
SELECT to_simhash(ARRAY[1], bits => 16385);
SELECT to_simhash(ARRAY[1], scheme => 'fast');
SELECT to_simhash('{1}'::featureset, scheme => 'superbit');
SELECT to_simhash('{1,NaN}'::real[]);

-- Bad literals.  Each is a small change to the first, which is good.
CREATE FUNCTION pg_temp.read(literal text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    RETURN literal::simhash;
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(detail, ''));
END
$$;
\pset format unaligned
SELECT pg_temp.read(literal)
FROM unnest(ARRAY[' v1:superbit:12:-7:3:1.40e1:AB0c ',
                  '',
                  'v2:superbit:12:-7:3:14:ab0c',
                  'v1:auto:12:-7:3:14:ab0c',
                  'v1:superbit:65548:-7:3:14:ab0c',
                  'v1:superbit:12:2147483648:3:14:ab0c',
                  'v1:superbit:12:-7:-3:14:ab0c',
                  'v1:superbit:12:-7:0:14:ab0c',
                  'v1:superbit:12:-7:3:-0:0000',
                  'v1:superbit:12:-7:3:1e200:ab0c',
                  'v1:superbit:12:-7:3:NaN:ab0c',
                  'v1:superbit:12:-7:3:0:ab0c',
                  'v1:superbit:12:-7:3:14:ab0',
                  'v1:superbit:12:-7:3:14:ab0c00',
                  'v1:superbit:12:-7:3:14:ab1c']) literal;
