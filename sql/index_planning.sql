-- Which queries use the index.  No setting here pushes the planner towards it.
CREATE TEMP TABLE items AS
SELECT id, name, name::varchar(40) AS label, name::char(40) AS padded,
       tags, tags::smallint[] AS small_tags, tags::varchar[] AS words, array_to_tsvector(tags::text[]) AS lexemes,
       to_featureset(tags) AS features, to_minhash(tags, 64) AS minhash, to_simhash(vector, 256) AS simhash,
       vector::real[] AS reals, vector::float8[] AS doubles, vector AS counts
FROM generate_series(1, 3000) id, md5(id::text) name,
     LATERAL (SELECT array_agg(hashint4(id * 16 + i) & 8191), array_agg(hashint4(id * 16 + i) % 100)
              FROM generate_series(1, 16) i) arrays (tags, vector);
DO $$
DECLARE
    name text;
BEGIN
    FOR name IN SELECT attname FROM pg_attribute WHERE attrelid = 'items'::regclass AND attnum > 1 LOOP
        EXECUTE format('CREATE INDEX %1$s_index ON items USING bayeslsh (%1$s) %2$s',
                       name, CASE name WHEN 'counts' THEN 'WITH (metric = cosine)' END);
    END LOOP;
END
$$;
ANALYZE items;

-- What a query's plan asks of a bayeslsh index: a condition, an order, both, or nothing.
CREATE FUNCTION pg_temp.uses(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    RETURN coalesce(nullif(concat_ws(', ', CASE WHEN plan @? '$.**."Index Cond"' THEN 'condition' END,
                                           CASE WHEN plan @? '$.**."Order By"' THEN 'order' END), ''), '-');
END
$$;

-- An operator is an index condition as it stands.  A function gets one made for it, and is then
-- applied once, as a filter.
EXPLAIN (COSTS OFF) SELECT id FROM items WHERE name ~= 'acme';
EXPLAIN (COSTS OFF) SELECT id FROM items WHERE containment_at_least('acme', name, 0.9);
EXPLAIN (COSTS OFF) SELECT id FROM items ORDER BY 'acme' <@~> name LIMIT 5;

-- Every type has one operator class, which serves all its conditions and distances, on either side.
CREATE TEMP TABLE forms AS
SELECT * FROM (VALUES (false, 'WHERE %s ~= %s'), (false, 'WHERE %s <@~ %s'), (false, 'WHERE %s @>~ %s'),
                      (false, 'WHERE jaccard_at_least(%s, %s, 0.8)'), (false, 'WHERE containment_at_least(%s, %s, 0.8)'),
                      (false, 'ORDER BY %s <%%> %s LIMIT 1'), (false, 'ORDER BY %s <@~> %s LIMIT 1'),
                      (false, 'ORDER BY %s <~@> %s LIMIT 1'),
                      (true, 'WHERE cosine_at_least(%s, %s, 0.99)'),
                      (true, 'WHERE inner_product_at_least(%s, %s, 0.99 * inner_product(%3$s, %3$s))'),
                      (true, 'ORDER BY %s <=> %s LIMIT 1'), (true, 'ORDER BY %s <#> %s LIMIT 1')) forms (products, form);
CREATE FUNCTION pg_temp.try_forms(name text, with_products boolean, query_type text DEFAULT NULL,
                                  OUT forms bigint, OUT indexed bigint, OUT agree bigint) LANGUAGE plpgsql AS $$
DECLARE
    value text;
    query text;
    by_index int[];
    by_table int[];
BEGIN
    EXECUTE format('SELECT format(''%%L::%%s'', %1$s, coalesce(%2$L, pg_typeof(%1$s)::regtype::text)) FROM items WHERE id = 7',
                   name, query_type) INTO value;
    SELECT 0, 0, 0 INTO forms, indexed, agree;
    FOR query IN SELECT 'SELECT id FROM %s ' || replace(format(form, a, b, value), '%', '%%')
                 FROM forms, (VALUES (name, value), (value, name)) sides (a, b) WHERE products = with_products
    LOOP
        EXECUTE format('SELECT ARRAY(' || query || ')', 'items') INTO by_index;
        EXECUTE format('SELECT ARRAY(' || query || ')', '(TABLE items OFFSET 0) unindexed') INTO by_table;
        forms := forms + 1;
        indexed := indexed + (pg_temp.uses(format(query, 'items')) <> '-')::int;
        agree := agree + (by_index <> '{}' AND by_index @> by_table AND by_index <@ by_table)::int;
    END LOOP;
END
$$;
SELECT name, products, tried.*
FROM (VALUES ('name', false), ('label', false), ('tags', false), ('words', false),
             ('lexemes', false), ('lexemes', true), ('features', false), ('features', true),
             ('minhash', false), ('minhash', true), ('simhash', true),
             ('reals', true), ('doubles', true), ('counts', true)) columns (name, products),
     pg_temp.try_forms(name, products) tried;

-- A query of a wider type makes the parser cast the column.  That does not hide it from the index.
SELECT name, query_type, tried.*
FROM (VALUES ('padded', false, 'text'), ('tags', false, 'bigint[]'), ('small_tags', false, 'int[]'),
             ('words', false, 'text[]'), ('reals', true, 'float8[]'), ('reals', true, 'numeric[]'),
             ('doubles', true, 'real[]'), ('counts', true, 'bigint[]'), ('counts', true, 'numeric[]'),
             ('counts', true, 'float8[]')) columns (name, products, query_type),
     pg_temp.try_forms(name, products, query_type) tried;

-- A dump writes those casts out.  They are kept only where an index is on the cast itself.
CREATE INDEX on_the_cast ON items USING bayeslsh ((tags::float8[]));
SELECT pg_temp.uses('SELECT id FROM items ' || clause), clause
FROM (VALUES ($$ORDER BY reals::float8[] <=> '{1}'::float8[] LIMIT 5$$), ($$WHERE padded::text ~= 'acme'$$),
             ($$WHERE jaccard_at_least(tags::bigint[], '{1,2}'::bigint[], 0.8)$$),
             ($$ORDER BY doubles::real[] <=> '{1}'::real[] LIMIT 5$$))
     clauses (clause);
EXPLAIN (COSTS OFF) SELECT id FROM items ORDER BY tags::float8[] <=> '{1}'::float8[] LIMIT 5;
DROP INDEX on_the_cast;

-- Undoing a cast changes no result, to the last bit.  A cast that does is kept: this one rounds.
SELECT bool_and((a <=> b, a <#> b, cosine_similarity(b, a)) =
                (a::float8[] <=> b, a::float8[] <#> b, cosine_similarity(b, a::float8[]))) AS same
FROM (SELECT array_agg(sin(i * j)::real), array_agg(cos(i + j))
      FROM generate_series(1, 100) i, generate_series(1, 100) j WHERE j <= i GROUP BY i) vectors (a, b);
SELECT inner_product(a, ARRAY[1::real]) AS rounded, inner_product(a, ARRAY[1::float8]) AS exact
FROM (SELECT ARRAY[16777217] OFFSET 0) vectors (a);

-- Parameters work in a generic plan, as does a threshold that is not known until the query runs.
SET plan_cache_mode = force_generic_plan;
PREPARE nearest (float8[], int) AS SELECT id FROM items ORDER BY reals <=> $1 LIMIT $2;
EXPLAIN (COSTS OFF) EXECUTE nearest('{1}', 5);
PREPARE alike (text, float8) AS SELECT id FROM items WHERE jaccard_at_least(name, $1, $2);
EXPLAIN (COSTS OFF) EXECUTE alike('acme', 0.9);
EXECUTE alike(md5('7'), 0.9);
EXECUTE alike(NULL, 0.9);
EXECUTE alike(md5('7'), NULL);
EXECUTE alike(md5('7'), 90);
RESET plan_cache_mode;

-- A join searches the index for each row of the other table, which may bring its own threshold.
CREATE TEMP TABLE wanted AS SELECT name COLLATE "C", reals, id / 10.0::float8 AS cutoff FROM items WHERE id IN (8, 9);
ANALYZE wanted;
EXPLAIN (COSTS OFF) SELECT id FROM wanted w JOIN items i ON jaccard_at_least(w.name, i.name, w.cutoff);
SELECT id FROM wanted w JOIN items i ON jaccard_at_least(w.name, i.name, w.cutoff) ORDER BY id;
EXPLAIN (COSTS OFF) SELECT id FROM wanted w JOIN items i ON w.name <@~ i.name;
EXPLAIN (COSTS OFF) SELECT id FROM wanted w, LATERAL (SELECT id FROM items i ORDER BY i.reals <=> w.reals LIMIT 3) nearest;

-- Conditions combine.  The index is no use if the row itself supplies the query or the threshold, if
-- every row passes, or if it knows another measure.
SELECT pg_temp.uses('SELECT id FROM items WHERE ' || condition), condition
FROM (VALUES ($$name ~= 'acme' OR jaccard_at_least(tags, '{1,2}', 0.9)$$), ($$name ~= ANY ('{acme,globex}')$$),
             ($$name ~= 'acme' AND name @>~ 'corp'$$), ($$jaccard_op('acme', name)$$),
             ($$name ~= label$$), ($$jaccard_at_least(name, 'acme', id)$$), ($$jaccard_at_least(name, random()::text, 0.9)$$),
             ($$NOT name ~= 'acme'$$), ($$jaccard_at_least(name, 'acme', 0)$$), ($$counts ~= '{1,2}'$$)) conditions (condition);

-- The order serves any query that wants only the first rows.  Sorting is discouraged here, so that
-- cost is not the reason.
SET enable_sort = off;
SET jit = off;
CREATE TEMP VIEW measured AS SELECT id, id::float8 AS price, name <%> 'acme' AS distance FROM items;
CREATE TEMP VIEW ranked AS SELECT * FROM measured ORDER BY distance;
CREATE TEMP VIEW top AS SELECT * FROM measured ORDER BY distance LIMIT 10;
CREATE TEMP TABLE queries AS
SELECT * FROM (VALUES
    ('TABLE top'), ('TABLE ranked LIMIT 10'), ('DECLARE rows CURSOR FOR TABLE ranked'),
    ('SELECT * FROM measured WHERE id % 2 = 0 ORDER BY distance LIMIT 10 OFFSET 5'),
    ('SELECT * FROM top ORDER BY distance'), ('SELECT count(*), max(distance) FROM top'),
    ('SELECT DISTINCT price FROM top'), ('SELECT id, rank() OVER (ORDER BY price) FROM top'),
    ('(SELECT * FROM measured ORDER BY distance LIMIT 10) UNION SELECT 1, 1, 1'),
    ('TABLE ranked'), ('SELECT * FROM measured ORDER BY distance LIMIT ALL'),
    ('SELECT * FROM measured ORDER BY distance OFFSET 5'), ('SELECT array_agg(id) FROM ranked LIMIT 1'),
    ('SELECT distance, count(*) FROM measured GROUP BY distance ORDER BY distance LIMIT 10'),
    ('SELECT DISTINCT distance FROM measured ORDER BY distance LIMIT 10'),
    ('SELECT DISTINCT ON (distance) id FROM measured ORDER BY distance LIMIT 10'),
    ('SELECT rank() OVER (ORDER BY distance) FROM measured ORDER BY distance LIMIT 10'),
    ('SELECT min(distance) FROM measured'),
    ('SELECT FROM measured JOIN wanted ON distance = wanted.cutoff ORDER BY distance LIMIT 10'),
    ('SELECT distance, count(*) FROM top GROUP BY distance'), ('SELECT DISTINCT distance FROM top'),
    ('SELECT rank() OVER (ORDER BY distance) FROM top'), ('SELECT array_agg(id ORDER BY distance) FROM top'),
    ('SELECT DISTINCT distance FROM (TABLE top OFFSET 1) rest'),
    ('SELECT DISTINCT distance FROM (TABLE top UNION ALL TABLE top) twice'),
    ('SELECT FROM top JOIN wanted ON distance = wanted.cutoff')) queries (query);
SELECT pg_temp.uses(query), query FROM queries;

-- A scan with nothing to search for is never chosen.  But version 18 prefers any bitmap scan to
-- a disabled path, whatever it costs, so that one must be right.
SET enable_seqscan = off;
SELECT count(*) = (SELECT count(id) FROM items) AS right FROM items;
SET enable_bitmapscan = off;
DO $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) SELECT count(*) FROM items' INTO plan;
    RAISE NOTICE '%', plan #>> '{0, Plan, Plans, 0, Node Type}';
END
$$;
RESET enable_bitmapscan;
RESET enable_seqscan;

-- A search serves a condition and an order together.
SELECT pg_temp.uses(format('SELECT id FROM items WHERE jaccard_at_least(name, %1$L, %2$s) ORDER BY name <%%> %1$L %3$s',
                           'acme', threshold, tail)), threshold, tail
FROM (VALUES (0.1, 'LIMIT 5'), (0.1, ''), (0.9, 'LIMIT 5')) cases (threshold, tail);
RESET enable_sort;

-- A scan orders by one distance.  A second is left to a sort.
EXPLAIN (COSTS OFF) SELECT id FROM items ORDER BY name <%> 'acme', name <%> 'globex' LIMIT 5;

-- Domains, expressions, partial indexes and partitions.
CREATE DOMAIN pg_temp.embedding AS real[];
CREATE TEMP TABLE parts (id int, name text, embedding pg_temp.embedding) PARTITION BY HASH (id);
CREATE TEMP TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TEMP TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT id + 3000 * copy, name, reals FROM items, generate_series(0, 1) copy;
CREATE INDEX ON parts USING bayeslsh (embedding);
CREATE INDEX ON parts USING bayeslsh (reverse(name)) WHERE id > 100;
ANALYZE parts;
EXPLAIN (COSTS OFF) SELECT id FROM parts ORDER BY embedding <=> '{1}'::float8[] LIMIT 5;
SELECT pg_temp.uses('SELECT id FROM parts WHERE ' || condition), condition
FROM (VALUES ($$jaccard_at_least(reverse(name), 'emca', 0.9) AND id > 200$$), ($$jaccard_at_least(reverse(name), 'emca', 0.9)$$),
             ($$cosine_at_least(embedding, '{1}'::float8[], 0.9)$$)) conditions (condition);

-- An index of another access method is not offered these conditions.
CREATE TEMP TABLE others AS SELECT name, tags FROM items;
CREATE INDEX ON others (name);
CREATE INDEX ON others USING gin (tags);
SET enable_seqscan = off;
SELECT pg_temp.uses($$SELECT FROM others WHERE jaccard_at_least(name, 'acme', 0.9) AND tags ~= '{1}'$$);

-- The operator that carries a threshold is not meant to be written, but is safe if it is.
SELECT id FROM items WHERE name ~>= ROW('jaccard'::text, md5('7'), 0.9::float8);
SELECT id FROM items WHERE name ~>= (SELECT NULL::wanted);
SELECT id FROM items WHERE name ~>= ROW(1, 2);
SELECT id FROM items WHERE name ~>= ROW('jaccard'::text, 7, 0.9::float8);
SELECT id FROM items WHERE name ~>= ROW('cosine'::text, md5('7'), 0.9::float8);
SELECT id FROM items WHERE name ~>= ROW(NULL::text, md5('7'), 0.9::float8);
RESET enable_seqscan;

-- amvalidate() accepts the extension's operator classes, and finds the faults of a bad one.
SELECT opcname, opcintype::regtype, amvalidate(class.oid)
FROM pg_opclass class JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'bayeslsh' ORDER BY opcname;
BEGIN;
CREATE OPERATOR CLASS bad_ops FOR TYPE text USING bayeslsh AS
    OPERATOR 1 =, OPERATOR 2 <@~, OPERATOR 3 @>~ (featureset, featureset),
    OPERATOR 4 <%> FOR ORDER BY integer_ops, OPERATOR 5 <~@> FOR ORDER BY float_ops,
    OPERATOR 6 ~=, OPERATOR 11 @>~;
CREATE OPERATOR CLASS empty_ops FOR TYPE text USING bayeslsh AS OPERATOR 10 ~>= (anyelement, record);
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcname IN ('bad_ops', 'empty_ops') ORDER BY opcname;
CREATE INDEX ON wanted USING bayeslsh (name bad_ops);
SET LOCAL enable_seqscan = off;
SELECT FROM wanted WHERE name = 'acme';
ROLLBACK;
