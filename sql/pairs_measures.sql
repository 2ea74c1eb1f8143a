--
-- similar_pairs(): every measure, on every type of value
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

--
-- What the measures mean
--

CREATE TABLE baskets (id int, items text[]);
INSERT INTO baskets VALUES (1, '{tea, milk}'), (2, '{tea, milk, jam, bread}'), (3, '{milk, tea}'), (4, '{jam}');

-- Under containment id1 is the part and id2 the whole, and each direction is its own row.
SELECT * FROM similar_pairs('TABLE baskets', 0.5, metric => 'containment') ORDER BY 1, 2;
SELECT * FROM similar_pairs('TABLE baskets', 0.6, metric => 'containment') ORDER BY 1, 2;

-- With two queries, the first gives the parts.
SELECT * FROM similar_pairs($$VALUES (9, '{jam, tea}'::text[])$$, 'TABLE baskets', 1, metric => 'containment');
SELECT * FROM similar_pairs('TABLE baskets', $$VALUES (9, '{jam, tea}'::text[])$$, 1, metric => 'containment');

-- The inner product of two sets is the number of elements that they share.
SELECT * FROM similar_pairs('TABLE baskets', 2, metric => 'inner_product') ORDER BY 1, 2;

-- Arrays of floats are vectors, under cosine by default.  A zero vector pairs with nothing, not even
-- with its like, and nor does an empty array.
CREATE TABLE arrows (id int, value real[]);
INSERT INTO arrows VALUES (1, '{3, 4}'), (2, '{4, 3}'), (3, '{6, 8}'), (4, '{-3, -4}'), (5, '{0, 0}'),
                          (6, '{0, 0}'), (7, '{}'), (8, NULL), (9, '{3, 4}');
SELECT * FROM similar_pairs('TABLE arrows', 1e-9) ORDER BY 1, 2;

-- Identical rows are no pair if their inner product falls short: that of rows 1 and 9 is 25.
SELECT * FROM similar_pairs('TABLE arrows', 25, metric => 'inner_product') ORDER BY 1, 2;
SELECT * FROM similar_pairs('TABLE arrows', 26, metric => 'inner_product') ORDER BY 1, 2;

-- An array of integers is a set by default, and a vector under cosine.
SELECT * FROM similar_pairs('VALUES (1, ARRAY[1, 2, 2]), (2, ARRAY[2, 2, 1])', 0.5);
SELECT * FROM similar_pairs('VALUES (1, ARRAY[1, 2, 2]), (2, ARRAY[2, 2, 1])', 0.5, metric => 'cosine');

--
-- Exact joins equal brute force
--

-- Nine of the values have ten more duplicates, so they are most common values, and a few have one
-- more.
CREATE TABLE copies AS
SELECT id + 1000 * copy AS id, id AS original, nullif(pick(7, id + 1000 * copy, 4), 3) AS block_id
FROM generate_series(1, 150) AS id,
     generate_series(0, CASE WHEN id <= 9 THEN 10 WHEN id <= 20 THEN 1 ELSE 0 END) AS copy;

CREATE TABLE things AS
SELECT copies.id, block_id, sets.value AS integers, sets.value::text[] AS strings, words,
       to_tsvector('simple', words) AS lexemes, to_featureset(sets.value) AS plain, weights,
       weighted(sets.value, original, signed => true) AS signed,
       CASE WHEN original % 2 = 0 THEN weights ELSE to_featureset(sets.value) END AS mixed,
       vectors.value AS doubles, vectors.value::real[] AS reals, flat.value::real[] AS flat,
       ARRAY(SELECT (4 * unnest(flat.value))::int) AS rounded
FROM copies JOIN random_sets(1, 150, 25, 300) AS sets ON sets.id = original
            JOIN random_vectors(2, 150, 37) AS vectors ON vectors.id = original
            JOIN random_vectors(3, 150, 2) AS flat ON flat.id = original,
     as_words(sets.value) AS words, weighted(sets.value, original) AS weights;
INSERT INTO things (id, block_id) VALUES (0, 1);

-- A join reads "value".  Brute force reads "operand", where the measure's function needs another type.
CREATE TABLE cases (metric text, value text, operand text, floor float8);
INSERT INTO cases
SELECT metric, value, value, 0.4
FROM unnest('{jaccard, containment}'::text[]) AS metric,
     unnest('{words, integers, lexemes, plain, weights, mixed, to_minhash(plain), to_minhash(weights)}'::text[]) AS value
UNION ALL
SELECT metric, value, coalesce(operand, value), floor
FROM (VALUES ('cosine', 0.5), ('inner_product', 4)) AS metrics (metric, floor),
     (VALUES ('words', 'to_featureset(words)'), ('strings', 'to_featureset(strings)'),
             ('lexemes', 'to_featureset(lexemes)'), ('plain', NULL), ('signed', NULL), ('mixed', NULL),
             ('reals', NULL), ('doubles', NULL), ('flat', NULL), ('rounded', NULL),
             ('to_minhash(plain)', NULL), ('to_simhash(signed)', NULL), ('to_simhash(reals)', NULL))
         AS types (value, operand);

-- The threshold is the median of the scores above the floor, so some pairs are exactly at it.
-- Returns whether every generator gave the right pairs with the right scores, to the last bit.
CREATE FUNCTION agrees(c cases, columns text, first_rows text, second_rows text, condition text)
RETURNS boolean LANGUAGE sql
BEGIN ATOMIC
    WITH queries AS (SELECT 'SELECT id, %s' || columns || ' FROM things WHERE ' || first_rows AS first,
                            'SELECT id, %s' || columns || ' FROM things WHERE ' || second_rows AS second),
         scored AS MATERIALIZED (
             SELECT brute_force(format(first, c.operand), c.floor, format(second, c.operand), condition,
                                measure_of(c.metric)) AS pairs
             FROM queries),
         cut AS MATERIALIZED (
             SELECT threshold, reaching(pairs, threshold) AS truth
             FROM scored, LATERAL (SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY score)
                                   FROM (SELECT DISTINCT similarity FROM unnest(pairs)) AS scores (score))
                              AS median (threshold))
    SELECT bool_and(pairs > 0 AND missed = 0 AND extra = 0)
    FROM queries, cut, plans,
         compare(joined(settings, format(first, c.value), threshold, format(second, c.value), 1, c.metric), truth)
    WHERE verifier = 'bayes' AND candidates <> 'auto' OR verifier = 'none' AND candidates = 'scan';
END;

SELECT metric, value,
       agrees(cases, '', 'true', NULL, 'true') AS one_query,
       agrees(cases, '', 'id < 100', 'id > 60', 'true') AS two_queries,
       agrees(cases, ', block_id', 'true', NULL, 'a.block_id = b.block_id') AS one_blocked,
       agrees(cases, ', block_id', 'id > 60', 'id < 100', 'a.block_id = b.block_id') AS two_blocked
FROM cases ORDER BY 1, 2;

-- The two queries may have different types, if they are read alike.
SELECT metric, first, second, exact.*
FROM (VALUES ('cosine', 0.7, 'reals', 'doubles'), ('inner_product', 5, 'doubles', 'reals'),
             ('cosine', 0.99, 'rounded', 'flat'), ('cosine', 0.7, 'plain', 'signed'),
             ('jaccard', 0.4, 'weights', 'plain'), ('containment', 0.7, 'plain', 'weights'))
         AS mixtures (metric, threshold, first, second),
     format('SELECT id, %s FROM things WHERE id < 100', first) AS query,
     format('SELECT id, %s FROM things WHERE id > 60', second) AS other_query,
     exact_joins(brute_force(query, threshold, other_query, measure => measure_of(metric)),
                 query, threshold, other_query, metric) AS exact
ORDER BY 1, 2;

-- No scheme changes an exact join, not even those that hash the two sides of a pair differently.
SELECT metric, value, count(*) AS joins, min(pairs) AS pairs, sum(missed) AS missed, sum(extra) AS extra
FROM (VALUES ('containment', 0.7, 'plain'), ('inner_product', 8, 'plain'), ('inner_product', 5, 'reals'))
         AS list (metric, threshold, value),
     format('SELECT id, %s FROM things', value) AS query,
     brute_force(query, threshold, measure => measure_of(metric)) AS truth,
     unnest('{srp, rotation, mh_alsh, sign_alsh, l2_alsh}'::text[]) AS scheme, plans,
     compare(joined(settings || jsonb_build_object('scheme', scheme), query, threshold, NULL, 1, metric), truth)
WHERE verifier = 'auto'
GROUP BY 1, 2 ORDER BY 1, 2;

-- Below recall 1 the same joins return no wrong pair, and nearly all the right ones.
SELECT metric, value, count(*) AS joins, bool_and(missed <= 0.03 * pairs) AS nearly_all, sum(extra) AS extra
FROM (VALUES ('containment', 0.7, 'plain', 'mh_alsh'), ('containment', 0.7, 'mixed', 'auto'),
             ('cosine', 0.7, 'reals', 'srp'), ('cosine', 0.7, 'signed', 'auto'), ('cosine', 0.9, 'flat', 'auto'),
             ('inner_product', 8, 'plain', 'mh_alsh'), ('inner_product', 5, 'reals', 'auto'),
             ('inner_product', 5, 'reals', 'sign_alsh'), ('inner_product', 5, 'doubles', 'l2_alsh'))
         AS approximate (metric, threshold, value, scheme),
     format('SELECT id, %s FROM things', value) AS query,
     LATERAL (VALUES (NULL), (query || ' WHERE id > 60')) AS others (other_query),
     brute_force(query, threshold, other_query, measure => measure_of(metric)) AS truth, plans,
     compare(joined(settings || jsonb_build_object('scheme', scheme), query, threshold, other_query,
                    metric => metric), truth)
WHERE verifier = 'bayes' AND candidates <> 'auto'
GROUP BY 1, 2 ORDER BY 1, 2;

--
-- The scores are those of the formulas
--

-- The same values, an element to a row, with no function of the extension's involved.
CREATE TABLE elements AS
SELECT 'weights' AS form, id, element, 0.1 + 3 * fraction(id % 4, element) AS weight
FROM things, LATERAL (SELECT DISTINCT unnest(integers)) AS e (element) WHERE id < 1000
UNION ALL
SELECT DISTINCT 'set', id, unnest(integers), 1 FROM things WHERE id < 1000
UNION ALL
SELECT 'vector', id, place, number FROM things, unnest(doubles) WITH ORDINALITY AS e (number, place) WHERE id < 100;

CREATE TABLE formulas AS
WITH sizes AS (SELECT form, id, sum(weight) AS total, sum(weight ^ 2) AS squares FROM elements GROUP BY 1, 2),
     shared AS (SELECT form, a.id AS id1, b.id AS id2, sum(least(a.weight, b.weight)) AS minima,
                       sum(a.weight * b.weight) AS products
                FROM elements a JOIN elements b USING (form, element) WHERE a.id <> b.id GROUP BY 1, 2, 3)
SELECT shared.form, metric, id1, id2, score
FROM shared JOIN sizes a ON (a.form, a.id) = (shared.form, id1) JOIN sizes b ON (b.form, b.id) = (shared.form, id2),
     LATERAL (VALUES ('jaccard', minima / (a.total + b.total - minima)), ('containment', minima / a.total),
                     ('cosine', products / sqrt(a.squares * b.squares)), ('inner_product', products))
         AS scores (metric, score)
WHERE id1 < id2 OR metric = 'containment';

CREATE TABLE forms AS
SELECT *
FROM (VALUES ('set', 'to_featureset(array_agg(element))'),
             ('weights', 'to_featureset(array_agg(element), array_agg(weight))'),
             ('vector', 'array_agg(weight ORDER BY element)')) AS forms (form, value),
     (VALUES ('jaccard', 0.31), ('containment', 0.61), ('cosine', 0.61), ('inner_product', 5.5))
         AS metrics (metric, threshold)
WHERE form <> 'vector' OR metric IN ('cosine', 'inner_product');

SELECT form, metric, verdict.*
FROM forms,
     joined('{}', format('SELECT id, %s FROM elements WHERE form = %L GROUP BY id', value, form),
            threshold, NULL, 1, metric) AS answer,
     LATERAL (SELECT count(score) AS pairs, count(similarity) AS returned,
                     bool_and(coalesce(abs(similarity / score - 1) < 1e-12, false)) AS equal
              FROM (SELECT * FROM formulas f
                    WHERE (f.form, f.metric) = (forms.form, forms.metric) AND score >= threshold) AS expected
              FULL JOIN unnest(answer) USING (id1, id2)) AS verdict
ORDER BY 1, 2;

--
-- The same pairs in any order of the rows, on any processor
--

-- The kernels that this processor has.
CREATE FUNCTION usable_kernels() RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text;
BEGIN
    FOR name IN SELECT unnest(enumvals) FROM pg_settings WHERE pg_settings.name = 'bayeslsh.simd' LOOP
        BEGIN
            PERFORM swap_settings(swap_settings(jsonb_build_object('simd', name)));
            RETURN NEXT name;
        EXCEPTION WHEN invalid_parameter_value OR feature_not_supported THEN
            CONTINUE;
        END;
    END LOOP;
END $$;

-- At so low a recall, and with estimates for scores, any hash that differed would show.
SELECT metric, value, scheme, count(DISTINCT answer) AS answers, min(cardinality(answer)) > 100 AS some_pairs
FROM (VALUES ('jaccard', 0.4, 0.1, 'mixed', 'auto'), ('containment', 0.7, 0.1, 'words', 'mh_alsh'),
             ('tfidf', 0.6, 0.1, 'words', 'auto'), ('cosine', 0.6, 0.1, 'signed', 'auto'),
             ('cosine', 0.7, 0.1, 'reals', 'superbit'), ('cosine', 0.7, 0.1, 'doubles', 'srp'),
             ('inner_product', 5, 2, 'reals', 'sign_alsh'), ('inner_product', 5, 2, 'reals', 'l2_alsh'))
         AS joins (metric, threshold, tolerance, value, scheme),
     (SELECT simd, 'id' FROM usable_kernels() AS simd
      UNION ALL VALUES ('auto', 'id DESC'), ('auto', 'hashint4(id)')) AS variants (simd, row_order),
     joined(jsonb_build_object('simd', simd, 'scheme', scheme, 'verifier', 'bayes'),
            format('SELECT id, %s FROM things ORDER BY %s', value, row_order), threshold, NULL, 0.6, metric,
            tolerance) AS pairs,
     LATERAL (SELECT array_agg(pair ORDER BY pair) FROM unnest(pairs) AS pair) AS sorted (answer)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
