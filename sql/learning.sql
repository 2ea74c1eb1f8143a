-- Each hash of b bits has 2^b columns, and sets one of them.  Columns count from 1.
SELECT bits, hashes, minhash_features(format('v1:independent:%s:%s:0:9:%s', count, bits, bytes)::minhash)
FROM (VALUES (1, 4, '0, 1, 1, 0', '06'),
             (2, 3, '1, 0, 3', '31'),
             (4, 3, '15, 0, 9', '0f09'),
             (8, 2, '0, 255', '00ff'),
             (16, 2, '258, 65535', '0201ffff')) v (bits, count, hashes, bytes);

-- The last column of the largest sketch still fits an integer.
SELECT cardinality(columns), columns[16384] = 2 ^ 30 AS last
FROM minhash_features(('v1:independent:16384:16:0:9:' || repeat('ffff', 16384))::minhash) columns;

-- Two rows share a column for each hash on which they agree, so their inner product gives the
-- sketches' estimate.  That holds for every scheme, and with weights.
WITH pairs (kind, bits, a, b) AS (
    SELECT scheme, bits, to_minhash('a small boat with oars', 200, bits, scheme => scheme),
                         to_minhash('a small boat with sails', 200, bits, scheme => scheme)
    FROM unnest(ARRAY[1, 2, 4, 8, 16]) bits, unnest(ARRAY['independent', 'one_permutation', 'rotation']) scheme
    UNION ALL
    SELECT 'weighted', 8, to_minhash('{1:2,2:1}'::featureset, 200), to_minhash('{1:1,2:3}'::featureset, 200)
)
SELECT kind, count(*),
       bool_and(abs((shared / 200 - 0.5 ^ bits) / (1 - 0.5 ^ bits) - jaccard_similarity(a, b)) < 1e-12) AS agrees
FROM pairs, inner_product(to_featureset(minhash_features(a)), to_featureset(minhash_features(b))) shared
GROUP BY kind ORDER BY kind;

-- A line for LIBSVM or LIBLINEAR is the label, and then those columns in ascending order.
SELECT to_libsvm(label, 'v1:independent:3:2:0:9:31') FROM unnest('{1,-1,0.1,1e100}'::float8[]) label;
SELECT to_libsvm(7, sketch) = '7 ' || array_to_string(minhash_features(sketch), ':1 ') || ':1' AS same
FROM to_minhash('a small boat', 16384, 16) sketch;

-- The label keeps all of its digits, whatever the settings.
SET extra_float_digits = -10;
SELECT to_libsvm(pi(), 'v1:independent:1:8:0:9:00');
RESET extra_float_digits;

-- The empty set is like nothing, so it has no columns.  NULL gives NULL.
SELECT minhash_features(to_minhash('')), to_libsvm(1, to_minhash('')),
       minhash_features(NULL) IS NULL AS no_sketch, to_libsvm(NULL, to_minhash('a')) IS NULL AS no_label;

-- Raw minima would need too many columns, and a learner can do nothing with these labels.
SELECT minhash_features(to_minhash('a', bits => 32));
SELECT to_libsvm(1, to_minhash('', bits => 32));
SELECT to_libsvm('NaN', to_minhash('a'));
SELECT to_libsvm('-Infinity', to_minhash('a'));
