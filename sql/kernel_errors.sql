--
-- Kernel models: bad input
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE TABLE points (value real[]);
INSERT INTO points VALUES ('{1,0}'), ('{1,2}'), ('{4,3}');
SELECT train_kernel('TABLE points', 'rbf') AS rbf, train_kernel('TABLE points', 'chi2') AS chi2 \gset

-- Arguments.
SELECT train_kernel(NULL, 'rbf');
SELECT train_kernel('TABLE points', 'gaussian');
SELECT train_kernel('TABLE points', 'rbf', method => 'nystrom');
SELECT train_kernel('TABLE points', 'rbf', gamma => 0);
SELECT train_kernel('TABLE points', 'rbf', gamma => 'NaN');
SELECT train_kernel('TABLE points', 'intersection', gamma => 1);
SELECT train_kernel('TABLE points', 'rbf', landmarks => 0);
SELECT train_kernel('TABLE points', 'rbf', landmarks => 1025);
SELECT to_simhash(ARRAY[1, 2], :'rbf'::kernelmodel, 0);
SELECT to_simhash(ARRAY[1, 2], scheme => 'anylsh');

-- The training query.
SELECT train_kernel('TABLE points LIMIT 0', 'rbf');
SELECT train_kernel($$VALUES (NULL::int[]), ('{}'), ('{0,0}')$$, 'intersection');
SELECT train_kernel('SELECT 1, value FROM points', 'rbf');
SELECT train_kernel('points', 'rbf');
CREATE TABLE photos (id int, title text, "Colours" real[]);
SELECT train_kernel('photos', 'rbf');
SELECT train_kernel('TABLE points; TABLE points', 'rbf');
SELECT train_kernel('DELETE FROM points RETURNING value', 'rbf');
SELECT train_kernel('SELECT value::text FROM points', 'rbf');
SELECT train_kernel('VALUES (ARRAY[1]), (ARRAY[1, 2])', 'rbf');
SELECT train_kernel($$SELECT repeat('x', 140000)$$, 'jaccard_similarity(text,text)', landmarks => 1024);

-- Values.
SELECT train_kernel('VALUES (ARRAY[1, 2]), (ARRAY[1, -2])', 'chi2');
SELECT kernel_similarity(ARRAY[1, 2], ARRAY[-0.5, 2], :'chi2');
SELECT to_simhash('{-1,2}'::real[], :'chi2'::kernelmodel);
SELECT kernel_similarity('{1,2}', '{NaN,2}', :'rbf');
SELECT kernel_similarity('{1,2}'::float8[], '{1e39,2}', :'rbf');
SELECT kernel_similarity('{1,2}', '{1,2,3}', :'rbf');
SELECT kernel_similarity(1, 2, :'rbf');

-- Sketches from different models, or from one and none, cannot be compared, joined or indexed
-- together.  The detail gives the fingerprints, which depend on the LAPACK.
\set VERBOSITY terse
SELECT to_simhash(ARRAY[1, 2], :'rbf'::kernelmodel) <=> to_simhash(ARRAY[1, 2], :'chi2'::kernelmodel);
SELECT similarity_interval(to_simhash(ARRAY[1, 2], :'rbf'::kernelmodel), to_simhash(ARRAY[1, 2]));
CREATE TABLE mixed AS
SELECT id, to_simhash(ARRAY[1, 2], model) FROM unnest(ARRAY[:'rbf', :'chi2']::kernelmodel[]) WITH ORDINALITY m (model, id);
SELECT * FROM similar_pairs('TABLE mixed', 0.5);
CREATE INDEX ON mixed USING bayeslsh (to_simhash);
\set VERBOSITY default
SELECT 'v1:anylsh:8:0:00000000000000a1:1:0f'::simhash <=> 'v1:anylsh:8:0:00000000000000b2:1:0f';
SELECT 'v1:anylsh:8:0:0000000000000000:1:0f'::simhash;
SELECT 'v1:klsh:8:0:00000000000000a1:2:0f'::simhash;

--
-- Functions
--

CREATE FUNCTION train(signature text) RETURNS int LANGUAGE sql
RETURN (kernel_info(train_kernel('SELECT generate_series(1, 6)::float8', signature))).rank;

-- It must exist, and have the form of a kernel.
SELECT train('missing(float8,float8)');
-- Version 15 reports the type as missing, and later ones the function.
DO $$
BEGIN
    PERFORM train('missing(no_such_type,float8)');
EXCEPTION WHEN undefined_object OR undefined_function THEN
    RAISE NOTICE 'names the type: %', SQLERRM LIKE '%no_such_type%';
END $$;
SELECT train('sqrt(float8)');
SELECT train('round(numeric,int)');
SELECT train('float8eq(float8,float8)');
SELECT train('corr(float8,float8)');
SELECT train('generate_series(int,int)');
SELECT train('btarraycmp(anyarray,anyarray)');
CREATE FUNCTION k(a float8, b float8) RETURNS float8 STABLE LANGUAGE sql RETURN least(a, b);
SELECT train('k(float8,float8)');

-- It must return a finite number.  Its own errors come through.
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN CASE WHEN (a, b) <> (2, 5) THEN least(a, b) END;
SELECT train('k(float8,float8)');
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN CASE WHEN (a, b) <> (2, 5) THEN least(a, b) ELSE 'NaN' END;
SELECT train('k(float8,float8)');
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN 1 / (a - b);
SELECT train('k(float8,float8)');

-- It must be symmetric and positive semi-definite.  These fail on one value, on two, and on three.
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN -1;
SELECT train('k(float8,float8)');
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN 1 + (a <> b)::int;
SELECT train('k(float8,float8)');
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN (abs(a - b) <= 1)::int;
SELECT train('k(float8,float8)');
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN (a <= b)::int;
SELECT train('k(float8,float8)');

-- A kernel that only rounds is accepted.
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN round(exp(-0.001 * (a - b) ^ 2)::numeric, 4);
SELECT count(to_simhash(x / 3.0, model))
FROM train_kernel('SELECT generate_series(1, 40)', 'k(float8,float8)') model, generate_series(1, 150) x;

-- What training did not see may show later: 2 is wholly like both 1 and 3, which are not alike.
CREATE OR REPLACE FUNCTION k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN (abs(a - b) <= 1)::int;
CREATE TABLE model AS SELECT train_kernel('VALUES (1), (3)', 'k(float8,float8)') AS model;
SELECT to_simhash(2, model) FROM model;

-- A model outlives its function, and works again when that is back.  One of the same name in
-- another schema does not stand in.
DROP FUNCTION k;
CREATE FUNCTION public.k(a float8, b float8) RETURNS float8 IMMUTABLE LANGUAGE sql RETURN least(a, b);
SELECT kernel_similarity(1, 4, model) FROM model;
SELECT (kernel_info(model::text::kernelmodel)).kernel FROM model;
ALTER FUNCTION public.k SET SCHEMA chapter;
SELECT kernel_similarity(1, 4, model) FROM model;

--
-- Forged models
--

CREATE FUNCTION verdict(literal text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    RETURN (kernel_info(literal::kernelmodel)).kernel;
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN detail;
END
$$;

-- The first of each list is good.
SELECT verdict(literal) FROM unnest(ARRAY[
    'v1:anylsh:chi2:1:1:1:0:4:0.5:3ff000000000000040400000',
    'v2:anylsh:chi2:1:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:nylsh:chi2:1:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi3:1:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:0:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:65537:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:1:2:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:1:1:0:0:0:0.5:3ff0000000000000',
    'v1:anylsh:chi2:1:1:1:2147483648:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:1:1:1:0:3:0.5:3ff0000000000000404000',
    'v1:anylsh:chi2:1:1:1:0:4:0:3ff000000000000040400000',
    'v1:anylsh:intersection:1:1:1:0:4:0.5:3ff000000000000040400000',
    'v1:anylsh:chi2:1:1:1:0:4:0.5:7ff800000000000040400000',
    'v1:anylsh:chi2:1:1:1:0:4:0.5:40c388000000000040400000',
    'v1:anylsh:chi2:1:1:1:0:4:0.5:3ff0000000000000c0400000',
    'v1:anylsh:rbf:1:1:1:0:4:0.5:3ff00000000000007f800000',
    'v1:anylsh:chi2:1:1:1:0:4:0.5:3ff0000000000000404000',
    'v1:anylsh:chi2:1:1:1:0:4:0.5:3ff00000000000004040000000']) literal;
SELECT verdict('v1:klsh:function:1:1:' || rest) FROM unnest(ARRAY[
    '0:0:4:0:3ff00000000000006b003100',
    '1:0:4:0:3ff00000000000006b003100',
    '0:0:4294967300:0:3ff00000000000006b003100',
    '0:0:0:0:3ff0000000000000',
    '0:0:3:0:3ff0000000000000003100',
    '0:0:3:0:3ff00000000000006b0031',
    '0:0:4:0:3ff00000000000006b00ff00',
    '0:0:5:0:3ff00000000000006b00310000']) rest;

-- The strings are checked when they are used.  A name without its schema is not looked for.
CREATE FUNCTION forge(signature text, landmark text) RETURNS kernelmodel LANGUAGE sql
RETURN (SELECT format('v1:anylsh:function:1:1:0:0:%s:0:3ff0000000000000%s', length(body), encode(body, 'hex'))::kernelmodel
        FROM (SELECT convert_to(signature, 'UTF8') || '\x00' || convert_to(landmark, 'UTF8') || '\x00') b (body));
SELECT kernel_similarity(1, 4, forge('chapter.k(double precision,double precision)', '1'));
SELECT kernel_similarity(1, 4, forge('k(double precision,double precision)', '1'));
SELECT kernel_similarity(1, 4, forge('pg_catalog.pg_try_advisory_lock(integer,integer)', '1'));
SELECT to_simhash(1, forge('chapter.k(double precision,double precision)', 'one'));
