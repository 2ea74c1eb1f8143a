--
-- The index: enough small sets are searched by their bit columns, exactly at any recall
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

-- A few sets have weights, are too large for a bitmap, or are empty or NULL.
CREATE FUNCTION set_of(id int) RETURNS featureset IMMUTABLE LANGUAGE sql
RETURN (SELECT CASE WHEN id % 1000 = 4 THEN with_weights(plain, 0.5) WHEN id % 1000 <> 9 THEN plain END
        FROM to_featureset(ARRAY(
            SELECT (hashint4(id % 1500 * 1000 + n + CASE WHEN n % 7 = id % 5 THEN id ELSE 0 END) & 63) * (1 + n % 40)
            FROM generate_series(1, CASE WHEN id % 500 = 3 THEN 200 + id % 1700 ELSE id % 1500 % 30 END) AS n)) AS plain);
CALL load_items('SELECT id, set_of(id) FROM generate_series(1, 16000) AS id',
                '{jaccard, containment, cosine, inner_product}', '{}');
DELETE FROM truths WHERE clause ~ '^[^,]*q\.value.*i\.value' AND clause ~ 'cosine|inner|<=>|<#>|jaccard|<%>|~=';

-- The build writes the first stripe, and inserts the second.
SELECT options, audited.*
FROM unnest(ARRAY['', 'bits = 256', 'bits = 2048, metric = containment']) AS options, audit(options) AS audited;

-- Only plain, small sets are left, so that no answer may be missing at any recall.
DELETE FROM items WHERE id % 1000 = 4 OR id % 500 = 3;
DELETE FROM queries WHERE id IN (3, 4);
VACUUM items;
CREATE INDEX items_value ON items USING bayeslsh (value);
SELECT format_version FROM bayeslsh_index_info('items_value');
CREATE VIEW differences AS
SELECT count(*) AS searches, sum(pairs) > 1000 AS many_pairs, sum(missed + extra) AS wrong,
       bayeslsh_index_check('items_value') AS sound
FROM (SELECT query FROM truths WHERE is_distance OR clause ~ '0\.25|0\.5') AS searches,
     compare(scanned('index', 0.5, query), scanned('seq', 1, query));
TABLE differences;

-- New rows take the slots of dead ones: first a few, and then so many that the columns are written again.
DELETE FROM items WHERE id % 4 = 2;
VACUUM (INDEX_CLEANUP ON) items;
INSERT INTO items SELECT id, set_of(id + 7) FROM generate_series(2, 2000, 4) AS id WHERE id % 500 < 480;
TABLE differences;
INSERT INTO items SELECT id, set_of(id + 7) FROM generate_series(2002, 16000, 4) AS id WHERE id % 500 < 480;
TABLE differences;

-- A search for a small set reads fewer pages than the index has heads.
SELECT found.rows, found.pages < count(*) / 168 AS spares_the_heads
FROM items, pages_read('items_value', passing('jaccard_at_least(i.value, q.value, 0.7)', queries =>
                                              '(SELECT 0 AS id, set_of(1508) AS value OFFSET 0)')) AS found
GROUP BY found.rows, found.pages;
