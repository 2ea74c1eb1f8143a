-- A featureset is a set of 64-bit integers.  Order, repeats and white space do not matter.
SELECT '{17, 3, +3, -1}'::featureset, ' { } '::featureset,
       '{9223372036854775807,-9223372036854775808}'::featureset;
SELECT feature_count('{3,17,3}'::featureset), feature_count('{}'::featureset);

-- Malformed input is refused, and the error says where.
SELECT ''::featureset;
SELECT '3,17'::featureset;
SELECT '{3,17'::featureset;
SELECT '{3,,17}'::featureset;
SELECT '{3 17}'::featureset;
SELECT '{1.5}'::featureset;
SELECT '{NULL}'::featureset;
SELECT '{3} 17'::featureset;
SELECT '{9223372036854775808}'::featureset;
SELECT ('{1,' || repeat('é', 100000))::featureset;

-- Integers of any width are their own features.  NULLs and the shape of an array are ignored.
SELECT to_featureset('{3,-1,NULL,3}'::smallint[]) AS int2, to_featureset('{{3,NULL},{-1,3}}'::int[]) AS int4,
       to_featureset('[5:6]={3,-1}'::bigint[]) AS int8, to_featureset('{}'::int[]) AS empty,
       to_featureset('{NULL}'::text[]) AS nulls;

-- Other elements are hashed as the bytes that they are, with no folding.
SELECT to_featureset('{ab,NULL,cdefg}'::varchar[]) = to_featureset('{cdefg,ab}'::text[]) AS "varchar",
       to_featureset('{ab,cdefg}'::char(8)[]) = to_featureset('{cdefg,ab}'::text[]) AS "char",
       to_featureset('{ab,cdefg}'::bytea[]) = to_featureset('{cdefg,ab}'::text[]) AS bytea,
       to_featureset('ab:1 cdefg:2A,5'::tsvector) = to_featureset('{cdefg,ab}'::text[]) AS tsvector,
       to_featureset('{AB}'::text[]) <> to_featureset('{ab}'::text[]) AS unfolded;
SELECT to_featureset(array_agg(id)) = to_featureset(array_agg(uuid_send(id))) AS uuid
FROM (SELECT md5(n::text)::uuid FROM generate_series(1, 5) n) ids (id);

-- Domains and citext are read as what they hold, in whichever schema they are.
BEGIN;
CREATE SCHEMA elsewhere;
CREATE EXTENSION citext SCHEMA elsewhere;
CREATE DOMAIN tag AS elsewhere.citext;
CREATE DOMAIN tags AS tag[];
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
SELECT to_featureset('{Ab,c}'::elsewhere.citext[]) = to_featureset('{Ab,c}'::text[]) AS citext,
       to_featureset('{Ab,c}'::tags) = to_featureset('{Ab,c}'::text[]) AS tags,
       to_featureset('Abc'::tag) = to_featureset('abc') AS tag,
       to_featureset('{2,1}'::positive[]) AS positive;
ROLLBACK;

-- Elements of other types are refused, even if there are none.
SELECT to_featureset(ARRAY[1.5, 2.5]);
SELECT to_featureset('{}'::date[]);
SELECT to_featureset(ARRAY['{1}'::featureset]);

-- Sets compare as the sorted arrays of their features do.
CREATE TEMP TABLE sets AS
SELECT elements, to_featureset(elements) AS features
FROM (SELECT ARRAY(SELECT bit - 3 FROM generate_series(0, 5) bit WHERE (n >> bit) % 2 = 1)
      FROM generate_series(0, 127) n) subsets (elements);
SELECT count(*) AS pairs,
       bool_and((a.features = b.features, a.features <> b.features, a.features < b.features,
                 a.features <= b.features, a.features > b.features, a.features >= b.features) =
                (a.elements = b.elements, a.elements <> b.elements, a.elements < b.elements,
                 a.elements <= b.elements, a.elements > b.elements, a.elements >= b.elements)) AS agree
FROM sets a, sets b;

-- So they can be indexed, joined and partitioned.  The table holds each of 64 sets twice.
SET enable_seqscan = off;
CREATE INDEX sets_btree ON sets (features);
SELECT features FROM sets WHERE features > '{1}' ORDER BY features;
DROP INDEX sets_btree;
CREATE INDEX sets_hash ON sets USING hash (features);
EXPLAIN (COSTS OFF) SELECT elements FROM sets WHERE features = '{2,-3}';
SELECT elements FROM sets WHERE features = '{2,-3}';
RESET enable_seqscan;
SELECT count(*) FROM sets a JOIN sets b USING (features);

CREATE TEMP TABLE parts (features featureset) PARTITION BY HASH (features);
CREATE TEMP TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TEMP TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT features FROM sets;
SELECT count(DISTINCT tableoid) AS partitions, count(DISTINCT (tableoid, features)) AS sets FROM parts;

-- A large set is compressed and stored out of line, and is still the same value.
CREATE TEMP TABLE large AS SELECT to_featureset(array_agg(n)) AS features FROM generate_series(1, 100000) n;
SELECT feature_count(features), pg_column_size(features) < 800000 AS compressed, features = copy AS equal,
       featureset_hash(features) = featureset_hash(copy) AS same_hash,
       featureset_hash(features)::bit(32) = featureset_hash_extended(copy, 0)::bit(32) AS same_low_bits,
       featureset_hash_extended(copy, 0) <> featureset_hash_extended(copy, 1) AS seeded
FROM large, CAST(features::text AS featureset) copy;

-- A value has at most 2^25 features.
SELECT to_featureset(array_fill(1::smallint, ARRAY[(1 << 25) + 1]));

-- The server finds nothing amiss in the operator classes of any of the types.
SELECT opcname, amname, amvalidate(class.oid)
FROM pg_opclass class JOIN pg_am method ON method.oid = opcmethod
WHERE opcname IN ('featureset_ops', 'minhash_ops', 'simhash_ops') ORDER BY 1, 2;
