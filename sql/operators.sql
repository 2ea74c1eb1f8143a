-- Containment is the share of the part's features that the whole has.
SELECT jaccard_containment('acme', 'The Acme Corporation') AS text, jaccard_containment(ARRAY[1,2,3,4], ARRAY[4,5]) AS "array",
       jaccard_containment(whole => 'a b c'::tsvector, part => 'c d') AS tsvector, jaccard_containment('', 'a') AS empty;

-- The cosine and the inner product of plain sets count shared features.
SELECT cosine_similarity(a, b), inner_product(a, b) FROM CAST('a:1,2 b c d' AS tsvector) a, CAST('a' AS tsvector) b;

-- Each measure has a condition, which a tie passes, and a distance.
SELECT jaccard_at_least(a, b, 0.7) AS tie, jaccard_at_least(a, b, 0.7000001) AS above,
       containment_at_least(a, b, 1) AS part, containment_at_least(b, a, 1) AS whole
FROM CAST('{1,2,3,4,5,6,7}' AS bigint[]) a, CAST('{1,2,3,4,5,6,7,8,9,10}' AS int[]) b;
SELECT 'a b' <%> 'a b c d' AS jaccard, 'a b' <@~> 'a b c d' AS part_first, 'a b' <~@> 'a b c d' AS whole_first,
       ARRAY[1,0] <=> ARRAY[-1,0] AS cosine, ARRAY[1,2] <#> ARRAY[3,4] AS inner_product;

-- The operators that are conditions read their thresholds from settings, also in a prepared
-- statement.
PREPARE conditions AS
SELECT 'a b' ~= 'a b c d' AS similar, 'a b c d' <@~ 'a b c e f' AS contained, 'a b c e f' @>~ 'a b c d' AS contains;
EXECUTE conditions;
SET bayeslsh.jaccard_threshold = 0.51;
SET bayeslsh.containment_threshold = 0.75;
EXECUTE conditions;
SET bayeslsh.jaccard_threshold = 50;
RESET ALL;

-- For every type, the conditions and the distances follow from the similarity.
CREATE TEMP TABLE samples AS
SELECT array_to_string(numbers, ' ') AS text, numbers::bigint[] AS "array", array_to_tsvector(numbers::text[]) AS tsvector,
       to_featureset(numbers, numbers) AS featureset, to_minhash(numbers) AS minhash,
       to_simhash(vector) AS simhash, vector::real[]
FROM generate_series(0, 31) n,
     LATERAL (SELECT array_agg(bit + 1) FILTER (WHERE (n >> bit) % 2 = 1), array_agg((n >> bit) % 2 * 2 - 1)
              FROM generate_series(0, 4) bit) arrays (numbers, vector);
CREATE FUNCTION pg_temp.holds(type text, law text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    result boolean;
BEGIN
    EXECUTE format('SELECT bool_and(%2$s) FROM (SELECT x.%1$I, y.%1$I FROM samples x, samples y) pairs (a, b)', type, law)
        INTO result;
    RETURN result;
END
$$;
SELECT type,
       pg_temp.holds(type, '(jaccard_at_least(a, b, 0.4), a ~= b, a <%> b) =
           (jaccard_similarity(a, b) >= 0.4, jaccard_similarity(a, b) >= 0.5, 1 - jaccard_similarity(b, a))') AS jaccard,
       pg_temp.holds(type, '(containment_at_least(a, b, 0.4), a <@~ b, a <@~> b, b @>~ a, b <~@> a) =
           (jaccard_containment(a, b) >= 0.4, jaccard_containment(a, b) >= 0.8, 1 - jaccard_containment(a, b),
            a <@~ b, a <@~> b)') AS containment
FROM unnest(ARRAY['text', 'array', 'tsvector', 'featureset', 'minhash']) type;
SELECT type,
       pg_temp.holds(type, '(cosine_at_least(a, b, 0.4), cosine_at_least(a, b, -0.4), a <=> b) =
           (cosine_similarity(a, b) >= 0.4, cosine_similarity(a, b) >= -0.4, 1 - cosine_similarity(b, a))') AS cosine,
       pg_temp.holds(type, '(inner_product_at_least(a, b, 2), a <#> b) =
           (inner_product(a, b) >= 2, -inner_product(b, a))') AS inner_product
FROM unnest(ARRAY['vector', 'tsvector', 'featureset', 'minhash', 'simhash']) type;

-- A constant may stand on either side, and ANY may bring several.
SELECT bool_and(('1 2' <~@> text, text <~@> '1 2') = (text <@~> words, words <@~> text)) AS either_side,
       bool_and((text ~= ANY ('{1 2,4 5}')) = (text ~= words OR text ~= '4 5')) AS any_of
FROM samples, (SELECT '1 2' OFFSET 0) variable (words);

-- A value that is stored out of line is read correctly, whether it repeats or not.
CREATE TEMP TABLE long_sets (size int, features featureset);
ALTER TABLE long_sets ALTER features SET STORAGE EXTERNAL;
INSERT INTO long_sets SELECT size, to_featureset(ARRAY(SELECT generate_series(1, size))) FROM generate_series(1000, 1039) size;
SELECT bool_and(inner_product(a.features, b.features) = least(a.size, b.size)) FROM long_sets a, long_sets b;

-- A threshold that no similarity can equal is a mistake.
SELECT jaccard_at_least('a', 'b', 80);
SELECT containment_at_least('a', 'b', -0.1);
SELECT cosine_at_least(ARRAY[1], ARRAY[1], 'NaN');
SELECT inner_product_at_least(ARRAY[1], ARRAY[1], 'Infinity');

-- The operators, with what the planner knows of them.
SELECT op.oprname, commutator.oprname AS commutator, op.oprrest, op.oprjoin, provolatile, proparallel, count(*) AS types
FROM pg_operator op JOIN pg_operator commutator ON commutator.oid = op.oprcom JOIN pg_proc ON pg_proc.oid = op.oprcode
WHERE prosupport = 'measure_support'::regproc
GROUP BY 1, 2, 3, 4, 5, 6 ORDER BY 1;

-- Every function and operator has a comment.
SELECT pg_describe_object(classid, objid, 0) AS uncommented
FROM pg_depend
WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'bayeslsh') AND deptype = 'e'
      AND classid IN ('pg_proc'::regclass, 'pg_operator'::regclass)
      AND obj_description(objid, classid::regclass::name) IS NULL;
