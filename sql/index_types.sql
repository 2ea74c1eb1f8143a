--
-- The index: every type answers every condition and distance as a sequential scan does
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

CREATE TABLE sets AS SELECT * FROM random_sets(1, 400, 30, 2000);
CREATE TABLE vectors AS SELECT * FROM random_vectors(2, 450, 24);
\set minima '''{jaccard, containment}'''
\set products '''{cosine, inner_product}'''
\set all '''{jaccard, containment, cosine, inner_product}'''

--
-- Text
--
CALL load_items('SELECT id, as_words(value[:6]) FROM sets WHERE id <= 200', :minima, '', '?!');
SELECT options, audit.* FROM unnest(ARRAY['', 'metric = containment']) AS options, audit(options);

-- The audit can fail: here a row has changed since the truths were worked out.
UPDATE items SET value = 'something else' WHERE id = 1;
SELECT cardinality(wrong) > 0 AS noticed FROM audit('');

CREATE DOMAIN label AS text;
CALL load_items('SELECT id, as_words(value[:3])::varchar(40) FROM sets WHERE id <= 60', :minima, '');
SELECT * FROM audit('');
CALL load_items('SELECT id, as_words(value[:3])::char(40) FROM sets WHERE id <= 60', :minima, '');
SELECT * FROM audit('');
CALL load_items('SELECT id, as_words(value[:3])::label FROM sets WHERE id <= 60', :minima, '');
SELECT * FROM audit('');

CALL load_items($$SELECT id, to_tsvector('simple', as_words(value)) FROM sets WHERE id <= 200$$, :all, '');
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);

--
-- Arrays as sets
--
CALL load_items('TABLE sets', :minima, '{}', '{NULL}', '{1,NULL,1}');
SELECT metric, audit.* FROM unnest(:minima::text[]) AS metric, audit('metric = ' || metric);
CALL load_items('SELECT id, value::smallint[] FROM sets WHERE id <= 60', :minima, '{}');
SELECT * FROM audit('');
CALL load_items('SELECT id, value::bigint[] FROM sets WHERE id <= 60', :minima, '{}');
SELECT * FROM audit('');
CALL load_items('SELECT id, value::text[] FROM sets WHERE id <= 60', :minima, '{}');
SELECT * FROM audit('');
CALL load_items('SELECT id, ARRAY(SELECT md5(unnest(value)::text)::uuid) FROM sets WHERE id <= 60', :minima);
SELECT * FROM audit('');

--
-- Arrays as vectors
--
SELECT array_fill(0, '{24}') AS zero, array_fill(1e-20, '{24}') AS tiny, array_fill(1e18, '{24}') AS huge \gset
CALL load_items('SELECT id, value::real[] FROM vectors', :products, :'zero', :'tiny', :'huge');
SELECT metric, audit.* FROM unnest(:products::text[]) AS metric, audit('metric = ' || metric);
CALL load_items('TABLE vectors', :products, :'zero', :'tiny', :'huge');
SELECT metric, audit.* FROM unnest(:products::text[]) AS metric, audit('metric = ' || metric);
CALL load_items('SELECT id, value::numeric(9, 4)[] FROM vectors WHERE id <= 60', :products, :'zero');
SELECT * FROM audit('');

-- An array of integers is either, by the measure.  Its index answers both, whichever it was made for.
CALL load_items('SELECT id, ARRAY(SELECT (20 * unnest(value))::int) FROM vectors', :all, :'zero');
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);

--
-- Feature sets
--
CALL load_items('SELECT id, to_featureset(value) FROM sets', :all, '{}', '{1:0.5,2:3}');
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);

-- Plain and weighted sets may share a column, with weights of any scale.
CALL load_items('SELECT id, CASE id % 2 WHEN 0 THEN to_featureset(value) ELSE weighted(value, id) END FROM sets',
                :all, '{}', '{1:1e-35}', '{1:1e-9,2:1e-9}', '{1:1e-8}', '{1:1e9,2:1}', '{1:1e32,2:1e32}');
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);

-- Negative weights have only products, but any index takes them.
CALL load_items('SELECT id, CASE id % 3 WHEN 0 THEN to_featureset(value) ELSE weighted(value, id, id % 3 = 1) END
                 FROM sets', :products, '{}', '{1:-1}');
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);

--
-- Stored sketches: the right answer is what their own estimates say.
--
CALL load_items('SELECT id, to_minhash(value) FROM sets', :all, to_minhash('{}'::int[])::text);
SELECT metric, audit.* FROM unnest(:all::text[]) AS metric, audit('metric = ' || metric);
CALL load_items('SELECT id, to_minhash(value, 100, bits => 1) FROM sets', :all);
SELECT * FROM audit('');
CALL load_items($$SELECT id, to_minhash(value, 64, 32, scheme => 'one_permutation') FROM sets$$, :all);
SELECT * FROM audit('');
CALL load_items('SELECT id, to_simhash(value) FROM vectors', :products, to_simhash(:'zero'::real[])::text);
SELECT metric, audit.* FROM unnest(:products::text[]) AS metric, audit('metric = ' || metric);
CALL load_items('SELECT id, to_simhash(weighted(value, id), 128) FROM sets', :products);
SELECT * FROM audit('');
