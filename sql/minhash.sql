-- A sketch depends only on the set, however that is given.
SELECT to_minhash('Hello, world') = to_minhash(to_featureset('world hello hello')) AS text,
       to_minhash(ARRAY[3,1,3,NULL]) = to_minhash('{1,3}'::featureset) AS "array",
       to_minhash('a:1 b:2'::tsvector) = to_minhash(ARRAY['b','a']) AS tsvector,
       to_minhash('a') = to_minhash('a', hashes => 256, bits => 8, seed => 0, scheme => 'independent') AS defaults,
       to_minhash(NULL) IS NULL AS is_null;

-- It remembers the size of the set, and takes 24 bytes more than its hashes.
SELECT feature_count(to_minhash(ARRAY[3,1,3])), pg_column_size(to_minhash('a')) AS by_default,
       pg_column_size(to_minhash('a', 16384, 32)) AS largest, pg_column_size(to_minhash('a', 1, 1)) AS smallest;

-- Its similarity is an estimate.  Over 200 seeds, at every width, the mean and the variance of the
-- estimate for two sets of similarity 0.5 are within four standard errors of a binomial count's.
SELECT bits, abs(avg(estimate) - 0.5) < 4 * sqrt(variance / 200) AS unbiased,
       abs(var_samp(estimate) / variance - 1) < 4 * sqrt(2 / 199.0) AS binomial
FROM unnest(ARRAY[1, 2, 4, 8, 16, 32]) bits, generate_series(1, 200) seed,
     jaccard_similarity(to_minhash(ARRAY(SELECT generate_series(1, 30)), 251, bits, seed),
                        to_minhash(ARRAY(SELECT generate_series(11, 40)), 251, bits, seed)) estimate,
     LATERAL (SELECT (1 + 0.5 ^ bits) / (1 - 0.5 ^ bits) / 4 / 251) v (variance)
GROUP BY bits, variance ORDER BY bits;

-- The estimate is (agreement - chance) / (1 - chance), and never negative.
SELECT bits, a, b, jaccard_similarity(format('v1:independent:%s:%s:0:9:%s', hashes, bits, a)::minhash,
                                      format('v1:independent:%s:%s:0:9:%s', hashes, bits, b)::minhash)
FROM (VALUES (8, 1, '00', '81'),                                  -- 6 of 8: 1/2
             (8, 1, '00', 'fe'),                                  -- 1 of 8: below chance
             (3, 2, '00', '30'),                                  -- 2 of 3: 5/9
             (17, 4, '000000000000000000', '800000000000001808'), -- 13 of 17: 191/255
             (2, 16, '00000000', '00000080'),                     -- 1 of 2: 32767/65535
             (2, 32, '0100000002000000', '0100000002000080')      -- 1 of 2: 1/2
     ) sketches (hashes, bits, a, b);

-- Equal sets have similarity 1, except that the empty set is like nothing.
SELECT jaccard_similarity(to_minhash('abc'), to_minhash('ABC')) AS equal,
       jaccard_similarity(to_minhash(''), to_minhash('')) AS both_empty,
       jaccard_similarity(to_minhash('', 8, 1), 'v1:independent:8:1:0:5:ff') AS one_empty;

-- Sketches with different parameters cannot be compared for similarity.
SELECT jaccard_similarity(to_minhash('a'), to_minhash('a', hashes => 128));
SELECT jaccard_similarity(to_minhash('a'), to_minhash('a', bits => 4));
SELECT jaccard_similarity(to_minhash('a'), to_minhash('a', seed => -1));

-- They can be sorted, hashed and indexed, though.  The table holds each of 144 sketches twice.
CREATE TEMP TABLE sketches AS
SELECT hashes, bits, seed, size, to_minhash(ARRAY(SELECT generate_series(1, size)), hashes, bits, seed) AS sketch
FROM unnest(ARRAY[1, 7, 64, 16384]) hashes, unnest(ARRAY[1, 2, 4, 8, 16, 32]) bits,
     generate_series(-1, 0) seed, generate_series(0, 2) size, generate_series(1, 2) copy;
SELECT count(DISTINCT sketch), bool_and(sketch::text::minhash = sketch) AS text_round_trip,
       bool_and(minhash_hash(sketch::text::minhash) = minhash_hash(sketch)) AS same_hash,
       array_agg((hashes, bits, seed, size) ORDER BY sketch) =
       array_agg((hashes, bits, seed, size) ORDER BY hashes, bits, seed, size) AS ordered
FROM sketches;
SELECT a = b AS eq, a <> b AS ne, a < b AS lt, a <= b AS le, a > b AS gt, a >= b AS ge
FROM CAST('v1:independent:1:8:0:1:05' AS minhash) a,
     unnest('{v1:independent:1:8:0:1:04,v1:independent:1:8:0:1:05,v1:independent:1:8:0:1:F0}'::minhash[]) b;
CREATE INDEX ON sketches USING hash (sketch);
SET enable_seqscan = off;
SELECT hashes, bits, seed, size FROM sketches WHERE sketch = to_minhash(ARRAY[1,2], 16384, 32);
RESET enable_seqscan;

-- Bad arguments.
SELECT to_minhash('a', hashes => 0);
SELECT to_minhash('a', hashes => 16385);
SELECT to_minhash('a', bits => 3);
SELECT to_minhash('a', bits => 1024);
SELECT to_minhash('a', scheme => 'fast');
SELECT to_minhash(ARRAY[0.5]);

-- Bad literals.  Each is a small change to the first, which is good.
CREATE FUNCTION pg_temp.read(literal text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    RETURN literal::minhash;
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(detail, ''));
END
$$;
\pset format unaligned
SELECT pg_temp.read(literal)
FROM unnest(ARRAY[' v1:independent:3:4:-7:2:AB0c ',
                  '',
                  'v2:independent:3:4:-7:2:ab0c',
                  'v1:fast:3:4:-7:2:ab0c',
                  'v1::3:4:-7:2:ab0c',
                  'v1:independent:4294967299:4:-7:2:ab0c',
                  'v1:independent:3:5:-7:2:ab0c',
                  'v1:independent:3:4:2147483648:2:ab0c',
                  'v1:independent:3:4:-7:-2:ab0c',
                  'v1:independent:3:4:-7:9007199254740993:ab0c',
                  'v1:independent:3:4:-7:2.5:ab0c',
                  'v1:independent:3:4:-7:0:ab0c',
                  'v1:independent:3:4:-7:2:ab0',
                  'v1:independent:3:4:-7:2:ab0g',
                  'v1:independent:3:4:-7:2:ab0c00',
                  'v1:independent:3:4:-7:2:ab1c']) literal;
SELECT '{1,2}'::minhash;
