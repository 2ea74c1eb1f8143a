-- A feature may have a weight.  If one has, the others weigh 1.  Repeats add, and zeros are dropped.
SELECT '{17:2, 3 : .5}'::featureset AS sorted, '{3,17:-2e0,3}'::featureset AS mixed,
       '{3:1,3:-1,4:0}'::featureset AS cancelled, '{1:5e-324,2:1.7976931348623157e308}'::featureset AS extremes;
SELECT feature_count(features), total_weight(features) FROM unnest('{"{3,17}","{3:0.5,17:-2}","{}"}'::featureset[]) features;

-- A dump loses no digits, whatever the setting.
SET extra_float_digits = -10;
SELECT to_featureset(ARRAY[1], ARRAY[1 / 3::float8]);
RESET extra_float_digits;

-- Counts weigh each feature by how often it occurs.
SELECT word_shingles('to be or not to be', 1, counts => true) = to_featureset('{to,be,or,not}'::text[], '{2,2,1,1}') AS words,
       char_shingles('ababa', 2, counts => true) = to_featureset('{ab,ba}'::text[], '{2,2}') AS characters,
       to_featureset('cat cat', counts => true) = with_weights(to_featureset('cat'), 2) AS trigrams,
       to_featureset('a:1,5,9 b'::tsvector, counts => true) = to_featureset('{a,b}'::text[], '{3,1}') AS lexemes,
       to_featureset('', counts => true) AS empty;

-- Weights can be given beside an array.  They add up as GROUP BY would add them.
SELECT to_featureset(ARRAY[7,NULL,3,NULL,7], ARRAY[1,NULL,2,9,0.5]);
SELECT to_featureset(array_agg(n * n % 1009), array_agg(n % 7 - 3)::float8[])::text =
       (SELECT '{' || string_agg(feature || ':' || weight, ',' ORDER BY feature) || '}'
        FROM (SELECT n * n % 1009, sum(n % 7 - 3) FROM generate_series(1, 5000) n GROUP BY 1) sums (feature, weight)
        WHERE weight <> 0) AS summed
FROM generate_series(1, 5000) n;

-- || is the union.  If either side has weights, they add.
SELECT a, b, a || b AS "union"
FROM (VALUES ('{1,2}'::featureset, '{2,3}'::featureset), ('{1,2}', '{2:0.5,3:2}'), ('{1:1,2:1}', '{1:-1}'),
             ('{}', '{1}'), ('{1:2}', '{}'), ('{}', '{}')) sets (a, b);

-- in_field keeps the features of two columns apart, and can make one count for more.
SELECT jaccard_similarity(in_field(a, 'name'), in_field(b, 'name')) AS same_field,
       jaccard_similarity(in_field(a, 'name'), in_field(a, 'city')) AS other_field,
       jaccard_similarity(in_field(a, 'name', 3) || in_field(a, 'city'),
                          in_field(a, 'name', 3) || in_field(b, 'city')) = (9 + 2) / (9 + 4)::float8 AS weighted,
       in_field(a, 'name')::text !~ ':' AS stays_plain,
       total_weight(in_field('{1:0.5,2:2}', 'name', 2)) AS scaled, in_field(a, 'name', 0) AS ignored
FROM CAST('{1,2,3}' AS featureset) a, CAST('{2,3,4}' AS featureset) b;

-- Sets sort by their features, then plain before weighted, then by their weights.
SELECT DISTINCT features
FROM unnest('{"{1:2,2:1}","{1:1,2:1}","{1,2}","{1:9}","{1:1,2:-1}","{2}","{1:1,2}"}'::featureset[]) features
ORDER BY features;

-- Each measure equals its definition, for plain sets, weighted ones, and one of each.
SELECT setseed(0.2);
CREATE TEMP TABLE entries AS
SELECT id, feature, CASE WHEN id % 3 = 0 THEN 1 ELSE exp(8 * random() - 4) END AS weight
FROM generate_series(1, 30) id, generate_series(-20, 20) feature WHERE hashint4(100 * id + feature) & 63 < 6 + 2 * id;
CREATE TEMP TABLE weighted AS
SELECT id, sum(weight) AS total, sqrt(sum(weight ^ 2)) AS norm,
       CASE WHEN id % 3 = 0 THEN to_featureset(array_agg(feature))
            ELSE to_featureset(array_agg(feature), array_agg(weight)) END AS features
FROM entries GROUP BY id;
SELECT count(*) AS pairs,
       max(abs(jaccard_similarity(a.features, b.features) - minima / (a.total + b.total - minima))) < 1e-14 AS jaccard,
       max(abs(jaccard_containment(a.features, b.features) - minima / a.total)) < 1e-14 AS containment,
       max(abs(cosine_similarity(a.features, b.features) - products / a.norm / b.norm)) < 1e-14 AS cosine,
       max(abs(inner_product(a.features, b.features) - products) / a.norm / b.norm) < 1e-14 AS inner_product
FROM weighted a, weighted b,
     LATERAL (SELECT coalesce(sum(least(x.weight, y.weight)), 0), coalesce(sum(x.weight * y.weight), 0)
              FROM entries x JOIN entries y USING (feature) WHERE x.id = a.id AND y.id = b.id) sums (minima, products);

-- A set is exactly like itself, however its weights round.
SELECT bool_and((features <%> features, features <@~> features, features <=> features) = (0, 0, 0)) FROM weighted;

-- Only cosine and inner product allow negative weights.
SELECT cosine_similarity(a, b), inner_product(a, b) FROM CAST('{1:3,2:-4}' AS featureset) a, CAST('{2}' AS featureset) b;
SELECT jaccard_similarity('{1:3,2:-4}'::featureset, '{}');
SELECT jaccard_containment('{1}'::featureset, '{1:3,2:-4}');

-- Bad weights.
SELECT '{3:}'::featureset;
SELECT '{3:NaN}'::featureset;
SELECT '{3:1e999}'::featureset;
SELECT '{3:1e-999}'::featureset;
SELECT '{3:1e308}'::featureset || '{3:1e308}';
SELECT to_featureset(ARRAY[1,2], ARRAY[1]);
SELECT to_featureset(ARRAY[1,2], ARRAY[1,NULL]);
SELECT to_featureset(ARRAY[1,2], '{1,NaN}');
SELECT in_field('{}', 'name', 'Infinity');
SELECT jaccard_similarity('{1:1e200}'::featureset, '{1}');
SELECT cosine_similarity('{1:1e-200}'::featureset, '{1}');
