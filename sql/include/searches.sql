-- What the chapters on the index share, beyond measures.sql.
\i sql/include/measures.sql

-- The rows of a query, as pairs, by one kind of scan: 'seq', 'index' or 'bitmap'.  It is an error
-- if the plan has another kind, and there is no fallback, so no comparison can be of a sequential
-- scan with itself.
CREATE FUNCTION scanned(scan text, recall float8, query text) RETURNS similar_pair[]
SET enable_seqscan = on SET enable_indexscan = on SET enable_bitmapscan = on SET enable_sort = on
SET bayeslsh.recall = 1 SET bayeslsh.table_fallback = off SET max_parallel_workers_per_gather = 0
LANGUAGE plpgsql AS $$
DECLARE
    plan text;
    pairs similar_pair[];
BEGIN
    PERFORM set_config('enable_' || kind || 'scan', (kind = scan)::text, true)
    FROM unnest('{seq, index, bitmap}'::text[]) AS kind;
    PERFORM set_config('enable_sort', (scan = 'seq')::text, true),
            set_config('bayeslsh.recall', recall::text, true);

    query := format('SELECT ARRAY(SELECT (a, b, c)::similar_pair FROM (%s) AS rows (a, b, c))', query);
    EXECUTE 'EXPLAIN (FORMAT JSON, COSTS OFF) ' || query INTO plan;
    IF scan <> (CASE WHEN plan ~ '"Bitmap Index Scan"[^}]*"Index Cond": "[^"]*~' THEN 'bitmap'
                     WHEN plan ~ '"Index Cond": "[^"]*~|"Custom Plan Provider"' THEN 'index'
                     ELSE 'seq' END) THEN
        RAISE 'no % scan in the plan of %', scan, query;
    END IF;
    EXECUTE query INTO pairs;
    RETURN pairs;
END $$;

-- A search for the items that pass a condition, for each query row.  The condition calls them i and
-- q.
CREATE FUNCTION passing(condition text, items text DEFAULT 'items', queries text DEFAULT 'queries')
RETURNS text IMMUTABLE LANGUAGE sql
RETURN format('SELECT q.id, i.id, 0 FROM %s q, LATERAL (SELECT id FROM %s i WHERE %s OFFSET 0) i',
              queries, items, condition);

-- One for the nearest items.  Since ties may go either way, it gives places instead of keys.
CREATE FUNCTION nearest(distance text, count int, items text DEFAULT 'items',
                        queries text DEFAULT 'queries', filter text DEFAULT 'true')
RETURNS text IMMUTABLE LANGUAGE sql
RETURN format('SELECT q.id, place, distance
               FROM %s q, unnest(ARRAY(SELECT %s FROM %s i WHERE %s ORDER BY 1 LIMIT %s))
                          WITH ORDINALITY AS found (distance, place)',
              queries, distance, items, filter, count);

-- The same pairs, whatever their places.
CREATE FUNCTION unplaced(pairs similar_pair[]) RETURNS similar_pair[]
IMMUTABLE LANGUAGE sql
RETURN ARRAY(SELECT (id1, 0, similarity)::similar_pair FROM unnest(pairs));

-- Every condition and distance, with the column on either side.
CREATE VIEW clauses AS
SELECT metric, is_distance, format(form, one, other) AS clause
FROM (VALUES ('jaccard', false, 'jaccard_at_least(%s, %s, 0.25)'),
             ('jaccard', false, 'jaccard_at_least(%s, %s, 0.8)'),
             ('jaccard', false, '%s ~= %s'),
             ('jaccard', true, '%s <%%> %s'),
             ('containment', false, 'containment_at_least(%s, %s, 0.5)'),
             ('containment', false, '%s <@~ %s'),
             ('containment', false, '%s @>~ %s'),
             ('containment', true, '%s <@~> %s'),
             ('containment', true, '%s <~@> %s'),
             ('cosine', false, 'cosine_at_least(%s, %s, 0.5)'),
             ('cosine', false, 'cosine_at_least(%s, %s, 0.97)'),
             ('cosine', true, '%s <=> %s'),
             ('inner_product', false, 'inner_product_at_least(%s, %s, 0.1)'),
             ('inner_product', false, 'inner_product_at_least(%s, %s, 8)'),
             ('inner_product', true, '%s <#> %s')) AS forms (metric, is_distance, form),
     (VALUES ('i.value', 'q.value'), ('q.value', 'i.value')) AS sides (one, other);

-- The right answers about the table "items", from sequential scans.
CREATE TABLE truths (clause text, is_distance boolean, query text, truth similar_pair[]);

-- Make the tables "items" and "queries" from a SELECT, and work out the truths under some metrics.
-- Each table gets a NULL, and any other value that is given.
CREATE PROCEDURE load_items(source text, metrics text[], VARIADIC oddities text[] DEFAULT '{}')
SET client_min_messages = warning LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS items, queries;
    EXECUTE format('CREATE TABLE items (id, value) WITH (autovacuum_enabled = off) AS %s', source);
    FOR i IN 0 .. cardinality(oddities) LOOP
        EXECUTE format('INSERT INTO items VALUES (%s, %L)', -i, oddities[i]);
    END LOOP;
    CREATE TABLE queries AS SELECT * FROM items WHERE id <= 5;

    TRUNCATE truths;
    INSERT INTO truths
    SELECT clause, is_distance, query, scanned('seq', 1, query)
    FROM clauses,
         LATERAL (SELECT CASE WHEN is_distance THEN nearest(clause, 10) ELSE passing(clause) END)
             AS queries (query)
    WHERE metric = ANY (metrics);
    ASSERT (SELECT bool_and(cardinality(truth) > 0) FROM truths), 'a condition passes no row';
END $$;

-- Ask the indexes of "items" all that truths has, and name the clauses that they get wrong.  At
-- recall 1 they must agree exactly.  At the default they must add nothing to a condition's rows, fill
-- every LIMIT, and miss little: rows share their luck, so index_recall has the binomial bounds.
CREATE FUNCTION audit(OUT scans bigint, OUT wrong text[]) LANGUAGE sql AS $$
    WITH answers AS MATERIALIZED (
        SELECT *, is_distance AND recall < 1 AS any_order, scanned(scan, recall, query) AS answer
        FROM truths, (VALUES ('index', 1), ('index', 0.99), ('bitmap', 1), ('bitmap', 0.99))
                         AS scans (scan, recall)
        WHERE scan = 'index' OR NOT is_distance)
    SELECT count(*), coalesce(array_agg(format('%s scan of %s at %s: %s missed, %s extra',
                                               scan, clause, recall, missed, extra))
        FILTER (WHERE missed > CASE recall WHEN 1 THEN 0 ELSE 2 + 0.02 * pairs END
                   OR extra <> CASE WHEN any_order THEN missed ELSE 0 END), '{}')
    FROM answers, compare(CASE WHEN any_order THEN unplaced(answer) ELSE answer END,
                          CASE WHEN any_order THEN unplaced(truth) ELSE truth END)
$$;

-- Audit a new index with these options.  A third of its rows are inserted after the build.
CREATE FUNCTION audit(options text, OUT scans bigint, OUT wrong text[]) LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE held_back AS TABLE items;
    TRUNCATE items;
    INSERT INTO items SELECT * FROM held_back WHERE id % 3 <> 0;
    EXECUTE 'CREATE INDEX audited ON items USING bayeslsh (value)'
            || coalesce(' WITH (' || nullif(options, '') || ')', '');
    INSERT INTO items SELECT * FROM held_back WHERE id % 3 = 0;
    PERFORM bayeslsh_index_check('audited');
    SELECT * INTO scans, wrong FROM audit();
    DROP INDEX audited;
    DROP TABLE held_back;
END $$;

-- The pages of an index that a query reads.
CREATE FUNCTION pages_read(index regclass, query text, OUT rows int, OUT pages bigint)
LANGUAGE plpgsql AS $$
BEGIN
    pages := pg_stat_get_xact_blocks_fetched(index);
    rows := cardinality(scanned('index', 0.99, query));
    pages := pg_stat_get_xact_blocks_fetched(index) - pages;
END $$;

-- The numbers from first on.
CREATE FUNCTION run_of(first int, count int) RETURNS int[]
IMMUTABLE LANGUAGE sql
RETURN ARRAY(SELECT generate_series(first, first + count - 1));
