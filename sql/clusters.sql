--
-- similar_clusters(): which rows are the same thing, and which one to keep
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Every row comes back, with the key of its cluster's first row.
CREATE TABLE companies (id int, name text, country text);
INSERT INTO companies VALUES
    (1, 'Acme Corporation', 'US'), (2, 'Globex', 'US'), (3, 'ACME corporation.', 'UK'),
    (4, 'Acme Corporations', 'US'), (5, NULL, 'US'), (6, '', 'US'), (7, '', 'US'), (8, 'Globex', NULL);
SELECT * FROM similar_clusters('SELECT id, name FROM companies ORDER BY id', 0.7);

-- ORDER BY chooses the row to keep, and further columns keep rows apart.
SELECT * FROM similar_clusters('SELECT id, name, country FROM companies ORDER BY id DESC', 0.7);

DELETE FROM companies WHERE id IN (
    SELECT id FROM similar_clusters('SELECT id, name FROM companies ORDER BY id', 0.7)
    WHERE id <> cluster_id)
RETURNING id, name;

SELECT * FROM similar_clusters('SELECT id, name FROM companies WHERE false', 0.7);

-- 1 is near 2 and 2 is near 3, but 1 is far from 3.
CREATE TABLE chain (id, value) AS VALUES (1, '{1,2,3,4}'::int[]), (2, '{2,3,4,5}'), (3, '{3,4,5,6}');
SELECT * FROM similar_clusters('TABLE chain ORDER BY id', 0.6);
SELECT * FROM similar_clusters('SELECT * FROM chain ORDER BY id <> 2, id', 0.6);
SELECT * FROM similar_clusters('TABLE chain ORDER BY id', 0.6, linkage => 'connected');

-- Between two centres, a row takes the more similar (3), and then the earlier (4).
SELECT * FROM similar_clusters(
    $$VALUES (1, '{1,2,3}'::int[]), (2, '{4,5,6}'), (3, '{1,2,4,5,6}'), (4, '{1,2,4,5}')$$, 0.3);

-- Identical rows stay together, even if a closer centre comes between them.
SELECT * FROM similar_clusters(
    $$VALUES (1, '{1,2,3}'::int[]), (2, '{1,2,4,5,6}'), (3, '{4,5,6}'), (4, '{1,2,4,5,6}')$$, 0.3);

-- Under containment a member is a part of its centre, so put the longest first.
CREATE TABLE parts (id, value) AS VALUES (1, '{1,2}'::int[]), (2, '{1,2,3,4}');
SELECT * FROM similar_clusters('TABLE parts ORDER BY id', 1, metric => 'containment');
SELECT * FROM similar_clusters('TABLE parts ORDER BY id DESC', 1, metric => 'containment');

-- Under inner product, identical rows are together only if they, or a third row, reach the threshold.
CREATE TABLE vectors (id, value) AS
VALUES (1, '{1,0}'::real[]), (2, '{1,0}'), (3, '{0,1}'), (4, '{0,1}'), (5, '{0,3}'), (6, '{0,3}');
SELECT id, star.cluster_id AS star, connected.cluster_id AS connected
FROM similar_clusters('TABLE vectors', 2, metric => 'inner_product') AS star
JOIN similar_clusters('TABLE vectors', 2, 'connected', metric => 'inner_product') AS connected USING (id)
ORDER BY id;

-- The pairs among identical rows are never listed.  These would be twenty billion.
SELECT linkage, count(*) AS rows, count(DISTINCT cluster_id) AS clusters
FROM unnest('{star, connected}'::text[]) AS linkage,
     similar_clusters($$SELECT id, CASE WHEN id > 10 THEN 'same' ELSE md5(id::text) END
                        FROM generate_series(200010, 1, -1) AS id$$, 0.8, linkage)
GROUP BY linkage ORDER BY linkage;

--
-- Against the definitions, worked out row by row from all the pairs
--
CREATE TABLE sets AS
SELECT row_number() OVER (ORDER BY pick(7, 3 * id + copy, 1000000), id, copy) AS id,
       to_featureset(value) AS value
FROM random_sets(1, 300, 12, 60), generate_series(0, pick(8, id, 5) / 2) AS copy;

CREATE FUNCTION by_definition(linkage text, threshold float8, measure text)
RETURNS SETOF cluster_member LANGUAGE plpgsql AS $$
DECLARE
    leaders bigint[] := ARRAY(SELECT id FROM sets ORDER BY id);
    link record;
BEGIN
    CREATE TEMPORARY TABLE links AS
    SELECT * FROM unnest(brute_force('TABLE sets', threshold, 'TABLE sets', 'a.key <> b.key', measure));
    IF linkage = 'star' THEN
        -- A copy of a member follows it.
        FOR link IN
            SELECT id1, id2, original
            FROM links JOIN (SELECT id, min(id) OVER (PARTITION BY value) FROM sets) AS s (id1, original) USING (id1)
            WHERE id2 < id1 ORDER BY id1, similarity DESC, id2
        LOOP
            IF leaders[link.original] <> link.original THEN
                leaders[link.id1] := leaders[link.original];
            ELSIF leaders[link.id1] = link.id1 AND leaders[link.id2] = link.id2 THEN
                leaders[link.id1] := link.id2;
            END IF;
        END LOOP;
    ELSE
        FOR link IN TABLE links LOOP
            leaders := array_replace(leaders, greatest(leaders[link.id1], leaders[link.id2]),
                                     least(leaders[link.id1], leaders[link.id2]));
        END LOOP;
    END IF;
    DROP TABLE links;
    RETURN QUERY SELECT id, leader FROM unnest(leaders) WITH ORDINALITY AS l (leader, id);
END $$;

CREATE VIEW agreement AS
SELECT metric, linkage, count(*) AS rows, count(DISTINCT truth.cluster_id) AS clusters,
       count(*) FILTER (WHERE answer.cluster_id <> truth.cluster_id) AS wrong
FROM (VALUES ('jaccard', 'jaccard_similarity', 0.4), ('cosine', 'cosine_similarity', 0.6),
             ('containment', 'jaccard_containment', 0.8), ('inner_product', 'inner_product', 5))
         AS metrics (metric, measure, threshold),
     unnest('{star, connected}'::text[]) AS linkage,
     by_definition(linkage, threshold, measure) AS truth
     JOIN similar_clusters('TABLE sets ORDER BY id', threshold, linkage, 1, metric) AS answer USING (id)
GROUP BY metric, linkage ORDER BY metric, linkage;
TABLE agreement;

-- An asymmetric hash family keeps each value twice.
SET bayeslsh.scheme = mh_alsh;
SELECT * FROM agreement WHERE metric IN ('containment', 'inner_product');
RESET bayeslsh.scheme;

-- At any recall, each member of a star reaches the threshold with its centre.
SELECT count(*) > 100 AS many, bool_and(jaccard_similarity(member.value, centre.value) >= 0.4) AS all_near
FROM similar_clusters('TABLE sets', 0.4, recall => 0.5) AS c
JOIN sets AS member USING (id)
JOIN sets AS centre ON centre.id = cluster_id
WHERE c.id <> cluster_id;

-- Links that exceed the memory are sorted on disk.  All 500 of these rows are near each other.
SET bayeslsh.work_mem = '1MB';
SELECT cluster_id, count(*)
FROM similar_clusters('SELECT id, ARRAY[-1, -2, -3, id] FROM generate_series(1, 500) AS id', 0.5, recall => 1)
GROUP BY cluster_id;
RESET bayeslsh.work_mem;

-- tf-idf and stored sketches cluster too.
\set names 'VALUES (1, ''acme tools''), (2, ''globex''), (3, ''acme tools inc'')'
SELECT * FROM similar_clusters(:'names', 0.6, metric => 'tfidf');
SELECT * FROM similar_clusters(format('SELECT column1, to_minhash(column2) FROM (%s) AS v', :'names'), 0.6);

--
-- Keys
--
CREATE TABLE "Order Lines" ("Invoice" int, "Line" int, "Item" text);
INSERT INTO "Order Lines" VALUES (2, 1, 'blue widget'), (1, 2, 'Blue widget'), (1, 1, 'red gadget');
CREATE TYPE line_key AS (invoice int, line int);
SELECT * FROM similar_clusters('SELECT ("Invoice", "Line")::line_key, "Item" FROM "Order Lines"', 1,
                               row_type => NULL::record) AS (id line_key, cluster_id line_key);
SELECT * FROM similar_clusters($$VALUES ('b', 'same'), ('007', 'same')$$, 1,
                               row_type => NULL::record) AS (id text, cluster_id text);
\set by_uuid 'VALUES (md5(''b'')::uuid, ''same''), (md5(''a'')::uuid, ''same'')'
SELECT * FROM similar_clusters(:'by_uuid', 1);
SELECT * FROM similar_clusters(:'by_uuid', 1, row_type => NULL::record) AS (id uuid, cluster_id uuid);

-- No key may occur twice: not in a row without a value, in another spelling, or of a type without a hash.
SELECT * FROM similar_clusters($$VALUES (1, 'a'), (2, 'b'), (2, NULL)$$, 0.5);
SELECT * FROM similar_clusters($$VALUES (1.0, 'a'), (2, 'b'), (1.00, 'c')$$, 0.5, row_type => NULL::record)
    AS (id numeric, cluster_id numeric);
SELECT * FROM similar_clusters($$VALUES ('10'::varbit, 'a'), ('01', 'b'), ('10', 'c')$$, 0.5,
                               row_type => NULL::record) AS (id varbit, cluster_id varbit);

--
-- Bad arguments
--
SELECT * FROM similar_clusters('TABLE chain', 0.5, 'average');
SELECT * FROM similar_clusters('TABLE chain', 0.5, NULL);
SELECT * FROM similar_clusters('TABLE chain', 80);
SELECT * FROM similar_clusters('TABLE chain', 0.5, recall => 0);
SELECT * FROM similar_clusters('chain', 0.5);
