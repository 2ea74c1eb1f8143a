-- How the tests on servers of their own judge the index of striped_items.sql.
\i sql/include/searches.sql

-- Raise an error unless the index agrees with a sequential scan about a source.  If the table is changing,
-- this needs REPEATABLE READ.
CREATE PROCEDURE assert_exact(query_id int) LANGUAGE plpgsql AS $$
DECLARE
    source text := format('(SELECT * FROM sources WHERE id = %s)', query_id);
    trial record;
BEGIN
    FOR trial IN
        SELECT query, pairs, missed, extra
        FROM (VALUES (passing('jaccard_at_least(i.tags, q.tags, 0.2)', queries => source)),
                     (nearest('q.tags <@~> i.tags', 30, queries => source))) AS queries (query),
             compare(scanned('index', 1, query), scanned('seq', 1, query))
        WHERE missed + extra > 0 OR pairs = 0
    LOOP
        RAISE 'an index disagrees with its table: %', trial;
    END LOOP;
END $$;
