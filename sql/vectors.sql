-- Under cosine and inner product, an array of numbers is a vector.  Literals need no casts.
SELECT round(cosine_similarity(ARRAY[1,2,3], ARRAY[3,2,1])::numeric, 3) AS cosine,
       inner_product(ARRAY[1,2,3], ARRAY[3,2,1]), inner_product(ARRAY[1,2], ARRAY[0.5,0.25]) AS mixed,
       cosine_similarity(ARRAY[3,4], ARRAY[-3,-4]) AS opposite, ARRAY[1,0] <#> ARRAY[0,1] AS orthogonal;

-- Any two types of number go together.
CREATE DOMAIN pg_temp.embedding AS real[];
CREATE TEMP TABLE kinds (int2 smallint[], int4 int[], int8 bigint[], "numeric" numeric[], "real" real[], float8 float8[],
                         domain pg_temp.embedding);
INSERT INTO kinds VALUES ('{3,4}', '{3,4}', '{3,4}', '{3.0,4}', '[5:6]={3,4}', '{3,4}', '{3,4}');
DO $$
DECLARE
    columns text[] := ARRAY(SELECT quote_ident(attname) FROM pg_attribute WHERE attrelid = 'kinds'::regclass AND attnum > 0);
    a text;
    b text;
    product float8;
BEGIN
    FOREACH a IN ARRAY columns LOOP
        FOREACH b IN ARRAY columns || ARRAY['ARRAY[3,4]', 'ARRAY[3.0,4.0]', '''{3,4}'''] LOOP
            EXECUTE format('SELECT inner_product(%1$s, %2$s) - (%2$s <#> %1$s) FROM kinds', a, b) INTO product;
            IF product <> 50 THEN
                RAISE NOTICE '% and % give %', a, b, product;
            END IF;
        END LOOP;
    END LOOP;
END
$$;

-- Both equal their definitions, at lengths around the width of the vector instructions.
SELECT setseed(0.3);
CREATE TEMP TABLE vectors AS
SELECT dimensions, ARRAY(SELECT (random() - 0.5) * 10 ^ scale FROM generate_series(1, dimensions))::real[] AS value
FROM unnest(ARRAY[1, 2, 31, 32, 33, 100, 3072]) dimensions, generate_series(-2, 2) scale;
SELECT count(*) AS pairs, count(*) FILTER (WHERE dot < 0) > 40 AS many_negative,
       max(abs(cosine_similarity(a.value, b.value) - dot / norms)) < 1e-13 AS cosine,
       max(abs(inner_product(a.value, b.value) - dot) / norms) < 1e-13 AS inner_product,
       bool_and(a.value <=> b.value = (a.value::float8[] <=> b.value::float8[])) AS same_as_float8,
       bool_and(a.value <=> a.value = 0) AS like_itself
FROM vectors a JOIN vectors b USING (dimensions),
     LATERAL (SELECT sum(x * y), sqrt(sum(x * x) * sum(y * y))
              FROM unnest(a.value::float8[], b.value::float8[]) elements (x, y)) sums (dot, norms);

-- A zero vector is like nothing, and neither is an empty array.  NULL gives NULL.
SELECT cosine_similarity(ARRAY[0,0], ARRAY[0,0]) AS zero, ARRAY[0,0] <=> ARRAY[1,2] AS distance,
       cosine_similarity('{}', ARRAY[1,2]) AS empty, cosine_similarity(NULL, ARRAY[1,2]) IS NULL AS is_null;

-- No real is too large or too small, and a vector may have 16,384 dimensions.
SELECT cosine_similarity('{3e38,0}'::real[], '{1e-45,0}') AS extremes,
       inner_product(array_fill(1, ARRAY[16384]), array_fill(2, ARRAY[16384])) AS longest;

-- Bad vectors.
SELECT cosine_similarity(ARRAY[1,2], ARRAY[1,2,3]);
SELECT cosine_similarity(ARRAY[0,0], ARRAY[1,2,3]);
SELECT cosine_similarity('{1,NaN}'::real[], '{1,2}');
SELECT inner_product('{0,0}'::float8[], '{-Infinity,2}');
SELECT inner_product('{1,NaN}'::numeric[], '{1,2}');
SELECT ARRAY[1,NULL] <=> ARRAY[1,2];
SELECT ARRAY[[1,2],[3,4]] <=> ARRAY[1,2,3,4];
SELECT array_fill(1, ARRAY[16385]) <=> ARRAY[1];
SELECT '{1e200,1}'::float8[] <=> '{1,2}';
SELECT '{1e-200,0}'::float8[] <=> '{1,2}';

-- Text is never read as a vector, and an array of text is no vector.
SELECT cosine_similarity('{1,2}', '{2,1}');
SELECT cosine_similarity(ARRAY['a'], ARRAY['a']);
