-- A database with all that a user can store: every type, kind of model, operator class and view.
-- The variable "home" names the extension's schema.
CREATE SCHEMA IF NOT EXISTS :"home";
CREATE EXTENSION bayeslsh SCHEMA :"home";
SET search_path = public, :"home";

CREATE TYPE colour AS ENUM ('red', 'green', 'blue');
CREATE TYPE reading AS (taken timestamptz, lasted interval, level float8, raw bytea);

-- Rows whose ids are equal modulo 40 are alike.
CREATE FUNCTION new_things(first int, last int)
RETURNS TABLE (id int, name text, code char(30), words tsvector, tags text[], counts int[], vector real[],
               doubles float8[], features featureset, weights featureset, minima minhash, signs simhash,
               colours colour[], reading reading)
BEGIN ATOMIC
    SELECT id, name, name::char(30), to_tsvector('simple', replace(name, U&'\00E9', 'e')),
           ARRAY[U&'\00FC' || id % 40, 'a "b", ' || id % 20, id::text, NULL, 'NULL'],
           counts, vector::real[], vector, to_featureset(name), to_featureset(counts[:3], vector[:3]),
           to_minhash(name, 64), to_simhash(vector, 128),
           ARRAY(SELECT (enum_range(NULL::colour))[1 + id / place % 3] FROM unnest('{1,3,9}'::int[]) AS place),
           (timestamptz '2020-01-02 03:04+00' + id * interval '1 day', -id * interval '1 day 1 hour', id / 7.0,
            int4send(id))::reading
    FROM generate_series(first, last) AS id,
         LATERAL (SELECT U&'caf\00E9 ''' || left(md5((id % 40)::text), 16) || ' ' || id,
                         ARRAY[id % 40, 100 + id % 20, 200 + id % 8, 300 + id],
                         ARRAY(SELECT hashint4(id % 40 * 8 + n) / 2e9::float8 + hashint4(-id * 8 - n) / 3e10::float8
                               FROM generate_series(1, 8) AS n)) AS made (name, counts, vector);
END;
CREATE TABLE things WITH (autovacuum_enabled = off) AS SELECT * FROM new_things(1, 120);
INSERT INTO things (id) VALUES (0);

--
-- Values
--
CREATE DOMAIN sketch AS minhash;
CREATE TABLE odd_values (id serial, features featureset DEFAULT '{3:0.1,17:-2}', minima sketch, signs simhash,
                         several featureset[], pair similar_pair, member cluster_member, clique similar_group);
INSERT INTO odd_values (features) VALUES ('{}'), ('{1:1e-35,2:1e32}'), (DEFAULT),
    (to_featureset('{-9223372036854775808,0,9223372036854775807}'::bigint[])),
    (to_featureset(ARRAY(SELECT hashint4(n) FROM generate_series(1, 3000) AS n)));
INSERT INTO odd_values (minima)
SELECT to_minhash(value, 37, bits, -5, scheme)
FROM unnest('{"",some words}'::text[]) AS value, unnest('{1,2,4,8,16,32}'::int[]) AS bits,
     unnest('{independent,one_permutation,rotation}'::text[]) AS scheme;
INSERT INTO odd_values (signs) VALUES (to_simhash('{0,0}'::real[])), (to_simhash('{1:2,5:-1}'::featureset, 64, 7));
INSERT INTO odd_values (several, pair, member, clique) VALUES ('{"{1,2}",NULL,"{}"}', (1, 2, 0.1), (2, 1), ('{1,2,3}', 0.7));

-- A row is restored to its own partition, which is refused if its hash has changed.
CREATE TABLE parted (id int, features featureset, minima minhash, signs simhash)
    PARTITION BY HASH (features, minima, signs);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parted SELECT id, features, minima, signs FROM things;

--
-- Models
--
CREATE SCHEMA "Odd schema";
CREATE FUNCTION "Odd schema".shared_tags(a text[], b text[]) RETURNS float8 IMMUTABLE
RETURN jaccard_similarity(a, b);
CREATE FUNCTION shared_colours(a colour[], b colour[]) RETURNS bigint IMMUTABLE
RETURN (SELECT count(*) FROM unnest(a, b) AS pairs (x, y) WHERE x = y);
CREATE FUNCTION close_readings(a reading, b reading) RETURNS float8 IMMUTABLE
RETURN exp(-abs(extract(epoch FROM (a).taken - (b).taken)) / 1e6 - abs((a).level - (b).level));

CREATE TABLE models AS
SELECT row_number() OVER ()::int AS id, subject, method,
       train_kernel(format('SELECT %I FROM things WHERE id BETWEEN 1 AND 30', subject), kernel,
                    method => method, landmarks => 8) AS model
FROM (VALUES ('vector', 'rbf'), ('counts', 'chi2'), ('counts', 'intersection'),
             ('name', 'jaccard_similarity(text,text)'),
             ('features', 'jaccard_similarity(featureset,featureset)'),
             ('tags', '"Odd schema".shared_tags(text[],text[])'),
             ('colours', 'shared_colours(colour[],colour[])'),
             ('reading', 'close_readings(reading,reading)')) AS kernels (subject, kernel),
     unnest('{anylsh,klsh}'::text[]) AS method;

-- Only these fit in a B-tree.
CREATE TABLE small_models AS
SELECT id, train_kernel('SELECT vector FROM things WHERE id BETWEEN 1 AND 30', 'rbf', landmarks => 4, seed => id) AS model
FROM generate_series(1, 8) AS id;

-- A model may also be a constant in the definition of a column or an index.
SELECT model FROM models WHERE subject = 'tags' AND method = 'anylsh' \gset
CREATE TABLE tagged (id int, tags text[],
                     signs simhash GENERATED ALWAYS AS (to_simhash(tags, :'model'::kernelmodel, 128)) STORED);
INSERT INTO tagged SELECT id, tags FROM things;

--
-- Indexes, each with a condition on a row "i" and a query row "q" and, if it has one, a distance
--
CREATE TABLE searches (name, relation, definition, condition, distance) AS VALUES
    ('name', 'things', 'bayeslsh (name)', 'i.name ~= q.name', 'i.name <%> q.name'),
    ('code', 'things', 'bayeslsh (code) WITH (seed = 7)', 'i.code ~= q.code', 'i.code <%> q.code'),
    ('words', 'things', 'bayeslsh (words) WITH (metric = cosine)',
     'cosine_at_least(i.words, q.words, 0.6)', 'i.words <=> q.words'),
    ('tags', 'things', 'bayeslsh (tags) WITH (threshold = 0.5)', 'i.tags ~= q.tags', 'i.tags <%> q.tags'),
    ('counts', 'things', 'bayeslsh (counts) WITH (metric = containment)',
     'containment_at_least(q.counts, i.counts, 0.7)', 'q.counts <@~> i.counts'),
    ('vector', 'things', 'bayeslsh (vector) WITH (threshold = 0.9, bits = 512, scheme = srp)',
     'cosine_at_least(i.vector, q.vector, 0.9)', 'i.vector <=> q.vector'),
    ('doubles', 'things', 'bayeslsh (doubles) WITH (metric = inner_product)',
     'inner_product_at_least(i.doubles, q.doubles, 1)', 'i.doubles <#> q.doubles'),
    ('weights', 'things', 'bayeslsh (weights) WITH (metric = cosine)',
     'cosine_at_least(i.weights, q.weights, 0.9)', 'i.weights <=> q.weights'),
    ('minima', 'things', 'bayeslsh (minima)', 'i.minima ~= q.minima', 'i.minima <%> q.minima'),
    ('signs', 'things', 'bayeslsh (signs)', 'cosine_at_least(i.signs, q.signs, 0.9)', 'i.signs <=> q.signs'),
    ('partial', 'things', 'bayeslsh (char_shingles(name, 4)) WHERE id > 5',
     'i.id > 5 AND char_shingles(i.name, 4) ~= char_shingles(q.name, 4)', NULL),
    ('generated', 'tagged', 'bayeslsh (signs)', 'cosine_at_least(i.signs, q.signs, 0.9)', 'i.signs <=> q.signs'),
    ('model', 'tagged', format('bayeslsh (to_simhash(tags, %L::kernelmodel, 64))', :'model'),
     format('cosine_at_least(to_simhash(i.tags, %L::kernelmodel, 64), to_simhash(q.tags, %1$L::kernelmodel, 64), 0.9)',
            :'model'), NULL),
    ('partition', 'parted_0', 'bayeslsh (features)', 'i.features ~= q.features', 'i.features <%> q.features'),
    ('btree_model', 'small_models', 'btree (model)', 'i.model = q.model', NULL),
    ('hash_model', 'models', 'hash (model)', 'i.model = q.model', NULL);
INSERT INTO searches
SELECT method || '_' || subject, relation, format('%s (%s)', method, subject), format('i.%s = q.%1$s', subject)
FROM (VALUES ('btree', 'things'), ('hash', 'parted_1')) AS methods (method, relation),
     unnest('{features,minima,signs}'::text[]) AS subject;
SELECT format('CREATE INDEX %I ON %I USING %s', 'by_' || name, relation, definition) FROM searches \gexec
CREATE INDEX ON parted USING bayeslsh (features);

--
-- Views
--
CREATE VIEW pairs AS SELECT * FROM similar_pairs('SELECT id, name FROM public.things', 0.6);
CREATE VIEW named_pairs AS
SELECT * FROM similar_pairs('SELECT md5(id::text), vector FROM public.things',
                            'SELECT md5(id::text), vector FROM public.things WHERE id < 9', 0.9,
                            recall => 1, row_type => NULL::record) AS (id1 text, id2 text, similarity float8);
CREATE VIEW kernel_pairs AS
SELECT * FROM similar_pairs('SELECT id, tags FROM public.things WHERE id < 50', 0.6, kernel => :'model');
CREATE VIEW matches AS SELECT * FROM similar_matches('SELECT id, name FROM public.things', NULL, best => 2);
CREATE VIEW clusters AS SELECT * FROM similar_clusters('SELECT id, minima FROM public.things ORDER BY id', 0.6);
CREATE VIEW groups AS SELECT * FROM similar_groups('SELECT id, features FROM public.things', 3, 0.5);
CREATE VIEW unions AS SELECT id % 4 AS part, minhash_union(to_minhash(name, 8, 32)) FROM things GROUP BY 1;
CREATE VIEW nearest AS SELECT id FROM things WHERE tags ~= tags ORDER BY vector <=> '{1,2,3,4,5,6,7,8}' LIMIT 3;
CREATE MATERIALIZED VIEW kept_pairs AS
SELECT * FROM similar_pairs('SELECT id, counts FROM public.things', 0.5, metric => 'containment');
