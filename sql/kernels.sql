--
-- Kernel models: training, exact values and sketches
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Histograms of 40 bins in 12 clouds.  A fifth of the bins are empty.
CREATE TABLE points AS
SELECT id, ARRAY(SELECT greatest(0, pick(id % 12, place, 40) - 10 + pick(100 + id, place, 40) / 4.0)
                 FROM generate_series(1, 40) place)::real[] AS value
FROM generate_series(1, 150) id;
CREATE TABLE pairs AS
SELECT a.value AS a, b.value AS b FROM points a JOIN points b ON b.id IN (a.id + 1, a.id + 12);

CREATE FUNCTION quadratic(a real[], b real[]) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN (1 + inner_product(a, b)) ^ 2;

CREATE TABLE models AS
SELECT kernel, method, train_kernel('SELECT value FROM points', kernel, method => method, landmarks => 32) AS model
FROM unnest(ARRAY['rbf', 'chi2', 'additive_chi2', 'intersection', 'quadratic(real[], real[])']) kernel,
     unnest(ARRAY['anylsh', 'klsh']) method;

-- A function's name is stored with its schema.  KLSH centres the landmarks, which costs a direction.
SELECT i.kernel, i.method, landmarks, rank, dimensions, gamma IS NOT NULL AS has_gamma, seed
FROM models, kernel_info(model) i ORDER BY 1, 2;

--
-- Exact values
--

CREATE FUNCTION sum_of(kernel text, a float8[], b float8[]) RETURNS float8 LANGUAGE sql
RETURN (SELECT sum(CASE kernel WHEN 'rbf' THEN (x - y) ^ 2
                               WHEN 'chi2' THEN (x - y) ^ 2 / nullif(x + y, 0)
                               WHEN 'additive_chi2' THEN 2 * x * y / nullif(x + y, 0)
                               WHEN 'intersection' THEN least(x, y)
                               ELSE x * y END)
        FROM unnest(a, b) AS elements (x, y));
CREATE FUNCTION formula(kernel text, gamma float8, a float8[], b float8[]) RETURNS float8 LANGUAGE sql
RETURN CASE WHEN kernel IN ('rbf', 'chi2') THEN exp(-gamma * sum_of(kernel, a, b))
            WHEN kernel LIKE 'quadratic%' THEN (1 + sum_of(kernel, a, b)) ^ 2
            ELSE sum_of(kernel, a, b) END;

SELECT m.kernel,
       max(abs(kernel_similarity(a, b, model) - formula(m.kernel, gamma, a, b)
               / sqrt(formula(m.kernel, gamma, a, a) * formula(m.kernel, gamma, b, b)))) < 1e-11 AS as_formula,
       bool_and(kernel_similarity(a, b, model) = kernel_similarity(b, a, model)) AS symmetric,
       bool_and(kernel_similarity(a, a, model) = 1) AS one_with_itself
FROM models m, kernel_info(model), (TABLE pairs LIMIT 20) pairs WHERE m.method = 'anylsh' GROUP BY 1 ORDER BY 1;

-- With no gamma, it is 1 over the median distance.
SELECT kernel, abs((kernel_info(train_kernel('SELECT value FROM points WHERE id <= 40', kernel, landmarks => 2))).gamma
                   * percentile_disc(0.5) WITHIN GROUP (ORDER BY sum_of(kernel, a.value, b.value)) - 1) < 1e-12 AS median
FROM unnest(ARRAY['rbf', 'chi2']) kernel, points a, points b WHERE a.id < b.id AND b.id <= 40 GROUP BY 1 ORDER BY 1;

-- Any array of numbers will do, and so will a plain literal.  exp(-0.5 * 2) is 0.367879.
SELECT train_kernel($$VALUES (ARRAY[0, 1]), (ARRAY[2, 2])$$, 'rbf', gamma => 0.5) AS rbf,
       train_kernel($$VALUES (ARRAY[0, 1]), (ARRAY[2, 2])$$, 'intersection') AS intersection \gset
SELECT round(similarity::numeric, 6) FROM unnest(ARRAY[
    kernel_similarity(ARRAY[0, 0], ARRAY[1, -1], :'rbf'),
    kernel_similarity(ARRAY[0, 0]::float8[], ARRAY[1.0, 1.0], :'rbf'),
    kernel_similarity('{0,0}', '{1,1}', :'rbf')]) similarity;

-- NULL gives NULL.  An empty array is like nothing, and so is a value whose kernel with itself is 0.
SELECT kernel_similarity(NULL, ARRAY[1, 1], :'rbf') AS "null", kernel_similarity('{}', '{}', :'rbf') AS empty,
       kernel_similarity('{0,0}', '{0,0}', :'rbf') AS rbf_zero, kernel_similarity('{0,0}', '{0,0}', :'intersection') AS zero,
       kernel_similarity('{0,0}', '{1e30,0}', :'rbf') AS far;

-- A function may take any type, and return any type of number.
CREATE FUNCTION earlier(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql RETURN least(a, b);
SELECT kernel_similarity(4::smallint, 16::smallint, model), kernel_similarity('9', '16', model),
       kernel_similarity(0, 16, model), (kernel_info(model)).landmarks
FROM train_kernel('SELECT generate_series(0, 9)', 'earlier(int, int)') model;
SELECT kernel_similarity('acme corp'::varchar, 'acme', model), jaccard_similarity('acme corp', 'acme')
FROM train_kernel($$VALUES ('acme'), ('harbour')$$, 'jaccard_similarity(text, text)') model;

--
-- The sample
--

-- Neither the order of the rows, nor repeats, nor NULLs change a model.  The seed does.
SELECT kernel,
       model = train_kernel('SELECT value FROM points ORDER BY id DESC', kernel, landmarks => 32) AS reversed,
       model = train_kernel('SELECT value FROM points, generate_series(1, 1 + id % 3) UNION ALL SELECT NULL',
                            kernel, landmarks => 32) AS repeated,
       split_part(model::text, ':', 10) = split_part(train_kernel('SELECT value FROM points', kernel,
                                                                  landmarks => 32, seed => 1)::text, ':', 10) AS reseeded
FROM models WHERE method = 'anylsh' AND kernel IN ('rbf', 'quadratic(real[], real[])') ORDER BY 1;

-- With fewer values than landmarks, each is one.  A single value works too.
SELECT m, rows, landmarks, rank, gamma = 1 AS default_gamma,
       cosine_similarity(to_simhash(value, model), to_simhash(value, model)) AS with_itself
FROM unnest(ARRAY['anylsh', 'klsh']) m, unnest(ARRAY[1, 2, 5]) rows,
     train_kernel('SELECT value FROM points LIMIT ' || rows, 'rbf', method => m) model, kernel_info(model), points
WHERE id = 99 ORDER BY 1, 2;

-- Landmarks that add nothing to the others' span are harmless.
SELECT landmarks, rank
FROM kernel_info(train_kernel('SELECT value[1:3] FROM points', 'inner_product(real[], real[])', landmarks => 20));

--
-- Sketches
--

-- A sketch of n bits has a standard error of at most pi / (2 sqrt(n)), which is 0.025 here.  Where
-- every value is a landmark, ANyLSH has no other error.
SELECT kernel, sqrt(avg(error ^ 2)) < 0.025 AS close, abs(avg(error)) < 0.01 AS unbiased
FROM unnest(ARRAY['rbf', 'chi2', 'intersection']) kernel,
     train_kernel('SELECT value FROM points', kernel, landmarks => 150) model, pairs,
     LATERAL (SELECT cosine_similarity(to_simhash(a, model, 4096), to_simhash(b, model, 4096))
                     - kernel_similarity(a, b, model)) e (error)
GROUP BY 1 ORDER BY 1;

-- With fewer landmarks, ANyLSH errs less than KLSH.
SELECT kernel, avg(error) FILTER (WHERE method = 'anylsh') < avg(error) FILTER (WHERE method = 'klsh') AS errs_less
FROM models, pairs,
     LATERAL (SELECT abs(cosine_similarity(to_simhash(a, model, 4096), to_simhash(b, model, 4096))
                         - kernel_similarity(a, b, model))) e (error)
GROUP BY 1 ORDER BY 1;

-- Values far from every landmark resemble themselves, and not each other.
SELECT m, cosine_similarity(to_simhash('{900,0}', model), to_simhash('{900,-0}', model)) AS same,
       abs(cosine_similarity(to_simhash('{900,0}', model), to_simhash('{0,900}', model))) < 0.2 AS unrelated
FROM unnest(ARRAY['anylsh', 'klsh']) m, train_kernel($$VALUES (ARRAY[0, 1]), (ARRAY[2, 2])$$, 'rbf', method => m) model;

-- Every set of instructions gives the same bits, and a sketch survives its text form.
CREATE TABLE sketches AS SELECT kernel, method, id, to_simhash(value, model) AS sketch FROM models, points;
SET bayeslsh.simd = scalar;
SELECT bool_and(sketch = to_simhash(value, model)) AS same, bool_and(sketch::text::simhash = sketch) AS read_back
FROM sketches JOIN models USING (kernel, method) JOIN points USING (id) WHERE id <= 20;
RESET bayeslsh.simd;

-- Stored sketches are searched and joined as any others are.
CREATE TABLE stored AS SELECT id, sketch FROM sketches WHERE kernel = 'rbf' AND method = 'anylsh';
CREATE TABLE truth AS
SELECT a.id AS id1, b.id AS id2 FROM stored a, stored b WHERE a.id < b.id AND cosine_at_least(a.sketch, b.sketch, 0.8);
SELECT count(*) > 500 AS many, count(found) >= 0.99 * count(*) AS joined
FROM truth LEFT JOIN similar_pairs('TABLE stored', 0.8) found USING (id1, id2);

CREATE INDEX ON stored USING bayeslsh (sketch);
SET enable_seqscan = off;
SET bayeslsh.recall = 1;
PREPARE search AS
SELECT array_agg(id ORDER BY id) = (SELECT 1 || array_agg(id2 ORDER BY id2) FROM truth WHERE id1 = 1) AS found
FROM stored
WHERE cosine_at_least(sketch, (SELECT to_simhash(value, model) FROM points, models
                               WHERE id = 1 AND kernel = 'rbf' AND method = 'anylsh'), 0.8);
BEGIN;
EXECUTE search;
SELECT pg_stat_get_xact_numscans('stored_sketch_idx'::regclass) AS index_scans;
COMMIT;

-- An index may also sketch by itself, with a model that is a constant.
CREATE TABLE spots (id int, value int[]);
CREATE INDEX ON spots USING bayeslsh (to_simhash(value, :'rbf'::kernelmodel));
INSERT INTO spots VALUES (1, '{0,1}'), (2, '{2,2}'), (3, '{}'), (4, NULL);
BEGIN;
SELECT id FROM spots
ORDER BY to_simhash(value, :'rbf'::kernelmodel) <=> to_simhash('{2,1}', :'rbf'::kernelmodel) LIMIT 1;
SELECT pg_stat_get_xact_numscans('spots_to_simhash_idx'::regclass) AS index_scans;
COMMIT;

-- Rows may bring more models than one call keeps open.
RESET enable_seqscan;
CREATE TABLE gammas AS
SELECT gamma, train_kernel('SELECT ARRAY[0]', 'rbf', gamma) AS model FROM generate_series(1, 20) gamma;
SELECT max(abs(kernel_similarity(ARRAY[0], ARRAY[x], model) - exp(-gamma * x ^ 2))) < 1e-11 AS each_its_own
FROM unnest(ARRAY[0.25, 0.5]) x, gammas;
