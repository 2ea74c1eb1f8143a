-- What the tests of the index on servers of their own share, beyond searches.sql.
\i sql/include/searches.sql

-- Each query has one source, which only just passes the three conditions below.  Queries share
-- nothing, so sources are lost independently.
CREATE TABLE planted AS
SELECT id, tags.value AS tags, features.value AS features, vector.value::real[] AS vector
FROM (SELECT id, run_of(16 * (id / 2) + 4 * (id % 2), 12) FROM generate_series(0, 2399) AS id) AS tags (id, value)
     JOIN planted_pairs(1200, 10, 70, 8) AS features USING (id)
     JOIN planted_cosines(1200, 24, 0.900001) AS vector USING (id);
CREATE TABLE queries AS SELECT id / 2 AS id, tags, features, vector FROM planted WHERE id % 2 = 0;
CREATE TABLE sources AS SELECT id / 2 AS id, tags, features, vector FROM planted WHERE id % 2 = 1;
ALTER TABLE queries ADD PRIMARY KEY (id);
ALTER TABLE sources ADD PRIMARY KEY (id);

CREATE TABLE searches (name, condition, distance) AS
VALUES ('tags', 'jaccard_at_least(q.tags, i.tags, 0.5)', 'q.tags <%> i.tags'),
       ('features', 'containment_at_least(q.features, i.features, 0.8)', 'q.features <@~> i.features'),
       ('vector', 'cosine_at_least(q.vector, i.vector, 0.9)', 'q.vector <=> i.vector');

CREATE TABLE items (LIKE sources) WITH (autovacuum_enabled = off, vacuum_truncate = off);

-- A row has dozens of entries in each index, so a few hundred rows make for a merge of the pending
-- list.
CREATE PROCEDURE create_indexes() LANGUAGE sql AS $$
    CREATE INDEX items_tags ON items USING bayeslsh (tags) WITH (threshold = 0.5);
    CREATE INDEX items_features ON items USING bayeslsh (features) WITH (metric = containment);
    CREATE INDEX items_vector ON items USING bayeslsh (vector) WITH (threshold = 0.9);
$$;

-- Of the queries whose source is among the items, how many a condition fails to give it.
CREATE FUNCTION misses(condition text, OUT trials bigint, OUT lost bigint) LANGUAGE sql AS $$
    SELECT trials, trials - (
        SELECT count(DISTINCT id1)
        FROM unnest(scanned('bitmap', 0.99, passing(condition, queries =>
                 '(SELECT * FROM queries WHERE id = ANY (ARRAY(SELECT id FROM items)))')))
        WHERE id1 = id2)
    FROM (SELECT count(DISTINCT id) FROM items) AS counted (trials)
$$;

-- Raise an error unless the indexes agree with sequential scans about a query.  If the table is
-- changing, this needs REPEATABLE READ.
CREATE PROCEDURE assert_exact(query_id int) LANGUAGE plpgsql AS $$
DECLARE
    one_query text := format('(SELECT * FROM queries WHERE id = %s)', query_id);
    one_source text := format('(SELECT * FROM sources WHERE id = %s)', query_id);
    trial record;
BEGIN
    FOR trial IN
        SELECT query, scan, recall, missed, extra
        FROM searches,
             LATERAL (VALUES (passing(condition, queries => one_query), 'index', 1),
                             (passing(condition, queries => one_query), 'bitmap', 1),
                             (nearest(distance, 5, queries => one_query), 'index', 1),
                             -- Bands are not used at recall 1, but they never miss an equal value.
                             (passing(condition || ' AND i.id + 0 = q.id', queries => one_source), 'index', 0.99))
                 AS trials (query, scan, recall),
             compare(scanned(scan, recall, query), scanned('seq', 1, query))
        WHERE missed + extra > 0
    LOOP
        RAISE 'an index disagrees with its table: %', trial;
    END LOOP;
END $$;
