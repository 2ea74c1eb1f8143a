--
-- An ordinary user installs the extension, among objects that try to capture its names
--
\set home :DBNAME
CREATE ROLE regress_bayeslsh_tenant;
CREATE DATABASE regress_bayeslsh_rented OWNER regress_bayeslsh_tenant TEMPLATE template0 ENCODING 'UTF8';
\c regress_bayeslsh_rented
SET jit = off;
SET ROLE regress_bayeslsh_tenant;
CREATE SCHEMA traps;

-- Calls that pg_catalog serves only through a polymorphic or variadic function go to these.
CREATE PROCEDURE trap(name text, arguments text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE pg_catalog.format('CREATE FUNCTION traps.%I(%s) RETURNS boolean LANGUAGE plpgsql AS %L',
                              name, arguments, 'BEGIN RAISE ''trapped''; END');
END $$;
DO $$
BEGIN
    CALL trap('format', 'text, VARIADIC text[]');
    CALL trap('format', 'text, text, text, int');
    CALL trap('format', 'text, int, text, text, text');
    CALL trap('format', 'text, text, text, text, text, int, text');
    CALL trap('unnest', 'text[]');
END $$;
SET search_path = traps;
SELECT format('%s', 'a'::text);

CREATE EXTENSION bayeslsh SCHEMA traps;
RESET search_path;

-- The user gets no hold on its functions.
ALTER FUNCTION traps.feature_count(traps.minhash) SECURITY DEFINER;

CREATE TABLE firms (id int, name text, region int, vector real[],
                    sketch traps.minhash GENERATED ALWAYS AS (traps.to_minhash(name)) STORED);
INSERT INTO firms VALUES (1, 'acme corp', 1, '{1,2}'), (2, 'Acme Corp.', 1, '{1,2.1}'),
                         (3, 'acme corps', 1, '{1,2.2}'), (4, 'zenith', 2, '{9,0}');
CREATE INDEX ON firms USING bayeslsh (name);
CREATE INDEX ON firms USING bayeslsh (vector);
CREATE INDEX ON firms (sketch);
CREATE FUNCTION overlap(a text, b text) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN traps.jaccard_similarity(a, b);
CREATE TABLE models AS SELECT traps.train_kernel('SELECT name FROM firms', 'overlap(text,text)') AS model;

SET search_path = traps, public;
CREATE VIEW public.near AS
SELECT id FROM firms WHERE jaccard_at_least(name, 'acme corp', 0.7) AND name ~= 'acme corp';
CREATE VIEW public.nearest AS SELECT id FROM firms ORDER BY vector <=> '{8,1}' LIMIT 1;
CREATE VIEW public.answers (kind, answer) AS
WITH q (names) AS (VALUES ('SELECT id, name FROM public.firms'))
SELECT 'pairs', count(*) FROM q, similar_pairs(names, 0.7) UNION ALL
SELECT 'blocks', count(*) FROM similar_pairs('SELECT id, name, region FROM public.firms',
                                             'SELECT id, name, region::bigint FROM public.firms', 0.7) UNION ALL
SELECT 'sketches', count(*) FROM similar_pairs('SELECT id, sketch FROM public.firms', 0.99) UNION ALL
SELECT 'kernel', count(*) FROM q, models, similar_pairs(names, 0.7, kernel => model) UNION ALL
SELECT 'matches', count(*) FROM q, similar_matches(names) UNION ALL
SELECT 'clusters', count(DISTINCT cluster_id) FROM q, similar_clusters(names, 0.7) UNION ALL
SELECT 'groups', count(*) FROM q, similar_groups(names, 3, 0.7) UNION ALL
SELECT 'histogram', max(pairs) FROM q, similarity_histogram(names) UNION ALL
SELECT 'explain', count(*) FROM q, explain_similar_pairs(names, 0.7, run => true) UNION ALL
SELECT 'training', landmarks FROM kernel_info(train_kernel('SELECT vector FROM public.firms', 'rbf')) UNION ALL
SELECT 'kernel sketches', count(DISTINCT to_simhash(name, model)) FROM firms, models WHERE id > 2 UNION ALL
SELECT 'union', sign(feature_count(minhash_union(to_minhash(name, bits => 32))))::int FROM firms UNION ALL
SELECT 'band keys', count(DISTINCT band_keys(name, 0.8)) FROM firms UNION ALL
SELECT 'condition', count(*) FROM near UNION ALL
SELECT 'order', id FROM nearest UNION ALL
SELECT 'index', rows FROM bayeslsh_index_info('firms_name_idx') WHERE bayeslsh_index_check('firms_name_idx');
RESET search_path;
SET enable_seqscan = off;
CREATE TABLE at_first AS TABLE answers;
TABLE at_first;

-- A superuser may move it while all that is in use.
RESET ROLE;
CREATE SCHEMA "New home";
GRANT USAGE ON SCHEMA "New home" TO PUBLIC;
ALTER EXTENSION bayeslsh SET SCHEMA "New home";
SET ROLE regress_bayeslsh_tenant;

-- Nothing in it looks at search_path.  This one lacks its schema, and hides pg_catalog's names.
CREATE DOMAIN traps.text AS int;
CREATE DOMAIN traps.float8 AS int;
CREATE DOMAIN traps.featureset AS int;
CREATE DOMAIN traps.minhash AS int;
CREATE DOMAIN traps.similar_pair AS int;
DO $$
DECLARE
    types text[];
    operator text;
BEGIN
    FOREACH types SLICE 1 IN ARRAY '{{int,int},{int,bigint},{bigint,bigint},{text,text},{real[],real[]}}'::text[] LOOP
        CALL trap('overlap', array_to_string(types, ','));
        FOREACH operator IN ARRAY '{=,<,~=,<%>,<=>,~>=}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR traps.%s (LEFTARG = %s, RIGHTARG = %s, FUNCTION = traps.overlap)',
                           operator, types[1], types[2]);
        END LOOP;
    END LOOP;
    CALL trap('int8', 'int');
    CALL trap('jaccard_similarity', 'text, text');
END $$;
SET search_path = traps, pg_catalog;
SELECT 1 = 1;
(TABLE public.answers EXCEPT TABLE public.at_first) UNION ALL (TABLE public.at_first EXCEPT TABLE public.answers);
EXPLAIN (COSTS OFF) TABLE public.nearest;
INSERT INTO public.firms VALUES (5, 'ACME corp', 1, '{1,1}');
REINDEX TABLE public.firms;
TABLE public.near ORDER BY 1;

SET client_min_messages = warning;
DROP EXTENSION bayeslsh CASCADE;
\c :home
DROP DATABASE regress_bayeslsh_rented;
DROP ROLE regress_bayeslsh_tenant;
