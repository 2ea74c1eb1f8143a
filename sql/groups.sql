--
-- similar_groups(): several rows that are all alike
--
\set ECHO none
\i sql/include/measures.sql
\i sql/include/groups.sql
\set ECHO all

CREATE TABLE baskets (id int, goods int[], shop text);
INSERT INTO baskets VALUES
    (1, '{1,2,3,4}', 'a'), (2, '{1,2,3,5}', 'a'), (3, '{1,2,3}', 'a'), (4, '{1,2,4}', 'a'),
    (5, '{1,2,3}', 'b'), (6, NULL, 'a'), (7, '{}', 'a'), (8, '{1,2,3}', NULL);

-- Each group comes once, with its keys in order.  A tie passes.
SELECT * FROM similar_groups('SELECT id, goods FROM baskets WHERE id <= 7', 3, 0.6) ORDER BY ids;

-- Further columns keep rows apart.
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5) ORDER BY ids;

-- A given set counts as one member of every group.
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, containing => '{1,2,4}') ORDER BY ids;
SELECT * FROM similar_groups('TABLE baskets', 2, 0.5, containing => '{1,2,4}') ORDER BY ids;
SELECT * FROM similar_groups('TABLE baskets', 2, 0.5, containing => '{}');
SELECT * FROM similar_groups('SELECT * FROM baskets WHERE false', 3, 0.5);

-- Text is read as trigrams, and other keys need a row type.
CREATE TABLE companies (code text COLLATE "C", name text);
INSERT INTO companies VALUES ('c', 'Acme Corporation'), ('a', 'ACME Corporations'), ('B', 'Acme Corp'), ('d', 'Globex');
SELECT * FROM similar_groups('TABLE companies', 3, 0.4);
SELECT * FROM similar_groups('TABLE companies', 3, 0.4, row_type => NULL::record) AS (ids text[], resemblance float8);
SELECT * FROM similar_groups('SELECT md5(code)::uuid, name FROM companies', 3, 0.7,
                             containing => to_featureset('acme corporation'::text), row_type => NULL::record)
    AS (ids uuid[], resemblance float8);
SELECT * FROM similar_groups('TABLE baskets', 4, 0.4, row_type => NULL::record) AS (ids numeric[], resemblance float8);

--
-- At recall 1 it equals brute force
--
-- Some rows are duplicates, some keys occur twice, and half of the rows have weights in one column.
CREATE TABLE samples AS
SELECT id % 23 + 30 * copy AS key, value, pick(1, id, 8) = 0 AS block_id,
       to_featureset(value) AS plain, CASE id % 2 WHEN 0 THEN weighted(value, id) ELSE to_featureset(value) END AS mixed
FROM random_sets(3, 26, 14, 30), generate_series(0, CASE id WHEN 1 THEN 3 WHEN 2 THEN 1 WHEN 3 THEN 1 ELSE 0 END) AS copy;

-- Every combination of up to four rows with different keys.
CREATE TABLE combinations AS
WITH RECURSIVE grown (keys, one_block, block_id, plain, mixed) AS (
    SELECT ARRAY[key::bigint], true, block_id, ARRAY[plain], ARRAY[mixed] FROM samples
    UNION ALL
    SELECT keys || s.key::bigint, one_block AND s.block_id = g.block_id, s.block_id, g.plain || s.plain, g.mixed || s.mixed
    FROM grown g JOIN samples s ON s.key > keys[cardinality(keys)] WHERE cardinality(keys) < 4)
TABLE grown;

-- resemblance() is held to its definition in a chapter of its own, and the bits must be the same.
CREATE FUNCTION against_brute_force(columns text, size int, threshold float8, containing featureset,
                                    OUT groups bigint, OUT differences bigint) LANGUAGE sql AS $$
    WITH truth AS (
        SELECT keys, resemblance
        FROM combinations,
             resemblance(VARIADIC CASE WHEN columns ~ 'mixed' THEN mixed ELSE plain END
                                  || array_remove(ARRAY[containing], NULL))
        WHERE cardinality(keys) + num_nonnulls(containing) = size AND (one_block OR columns !~ 'block_id')
          AND resemblance >= threshold
    ), answer AS (
        SELECT * FROM similar_groups(format('SELECT key, %s FROM samples', columns), size, threshold, 1, containing))
    SELECT (SELECT count(*) FROM truth), count(*)
    FROM ((TABLE truth EXCEPT ALL TABLE answer) UNION ALL (TABLE answer EXCEPT ALL TABLE truth)) AS differences
$$;
SELECT columns, size, containing IS NOT NULL AS containing, array_agg(groups ORDER BY threshold) AS groups,
       sum(differences) AS differences
FROM unnest(ARRAY['value', 'plain, block_id', 'mixed']) AS columns, generate_series(2, 4) AS size,
     unnest('{0.2, 0.5, 1}'::float8[]) AS threshold,
     unnest(ARRAY[NULL, (SELECT plain FROM samples WHERE key = 31)]) AS containing,
     against_brute_force(columns, size, threshold, containing)
GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;
SELECT * FROM against_brute_force('value', 4, 0.2, (SELECT mixed FROM samples WHERE key = 32));

-- Sets that are twenty times as large form the same groups.
SELECT * FROM against_brute_force('ARRAY(SELECT generate_series(20 * e, 20 * e + 19) FROM unnest(value) e)', 4, 0.5, NULL);

-- The same from the definition alone.
SELECT size, count(*) AS groups, bool_and(ids = keys AND abs(resemblance - truth) < 1e-12) AS same,
       count(ids) = count(keys) AS complete
FROM generate_series(3, 4) AS size, LATERAL (
    SELECT * FROM similar_groups('SELECT key, mixed FROM samples WHERE key BETWEEN 4 AND 17', size, 0.1, recall => 1)
    FULL JOIN (SELECT keys, truth FROM combinations, resemblance_in_sql(mixed) AS truth
               WHERE keys[1] >= 4 AND keys[size] <= 17 AND cardinality(keys) = size AND truth >= 0.1) AS brute
    ON ids = keys) AS both_ways
GROUP BY size ORDER BY size;

-- With weights too, a group is found at a threshold of exactly its resemblance.
SELECT count(*) AS groups, bool_and(EXISTS (
           SELECT FROM similar_groups('SELECT key, mixed FROM samples', 3, tied.resemblance, recall => 1) AS found
           WHERE found = tied)) AS found
FROM similar_groups('SELECT key, mixed FROM samples', 3, 0.3, recall => 1) AS tied;

-- The largest groups take no longer than their number: 34 rows have 561 of 32, duplicates or not.
SELECT (SELECT count(*) FROM similar_groups('SELECT generate_series(1, 34), ARRAY[1]', 32, 1)) AS copies,
       (SELECT count(*) FROM similar_groups('SELECT id, ARRAY[0, id] FROM generate_series(1, 34) id', 32, 1 / 33.0::float8, 1)) AS different,
       (SELECT count(*) FROM similar_groups('SELECT id, ARRAY[0, 1 + id % 5] FROM generate_series(1, 34) id', 32, 0.1, 1)) AS mixed;

--
-- Recall is per group
--
-- Each of these groups is exactly at the threshold, and its first row only just above it with each
-- of the others: it has 40 features, and they have 39 of another 40 besides.
CREATE TABLE planted AS
SELECT 10 * family + member AS id, member,
       ARRAY(SELECT 100 * family + feature FROM generate_series(1, 80) AS feature
             WHERE feature <= 40 OR (member > 0 AND feature <> 40 + member)) AS value
FROM generate_series(1, 1000) AS family, generate_series(0, 4) AS member;
SET bayeslsh.verifier = bayes;
CREATE FUNCTION found(candidates text, size int, recall float8) RETURNS bigint LANGUAGE sql AS $$
    SELECT set_config('bayeslsh.candidates', candidates, true);
    SELECT count(*) FROM similar_groups('SELECT id, value FROM planted WHERE member < ' || size, size, 0.5, recall)
    WHERE ids[1] % 10 = 0 AND ids[size] = ids[1] + size - 1;
$$;
SELECT candidates, size, recall, 1000 - found(candidates, size, recall) <= most_failures(1000, recall) AS kept
FROM unnest('{scan, bands}'::text[]) AS candidates, unnest('{3, 5}'::int[]) AS size,
     unnest('{0.8, 0.99}'::float8[]) AS recall;

-- Those pairs are so alike that they are lost together, and would pass even if each were allowed
-- the group's whole loss.  So check the share: in these groups of five only the last row is far
-- enough from the first to be missed, and it may be missed a quarter as often as a group.
UPDATE planted SET value = ARRAY(SELECT 10 * (id - member) + feature FROM generate_series(1, 80) AS feature
                                 WHERE feature <= 40 OR feature = 40 + member OR member = 4);
SELECT candidates, 1000 - found(candidates, 5, 0.6) <= most_failures(1000, 1 - 0.4 / 4) AS kept
FROM unnest('{scan, bands}'::text[]) AS candidates;
RESET bayeslsh.verifier;

--
-- When the rows do not fit in memory, only those that have a partner are loaded
--
-- Among 6,000 rows that are like no other, 200 families have four members, the last two identical.
CREATE TABLE crowd AS
SELECT id, run AS value, id % 10 = 3 AS block_id
FROM (SELECT 10 * family + member, ARRAY(SELECT 100 * family + generate_series(least(member, 2), 19))
      FROM generate_series(1, 200) AS family, generate_series(0, 3) AS member
      UNION ALL
      SELECT -id, ARRAY(SELECT -100 * id - generate_series(1, 20)) FROM generate_series(1, 6000) AS id
      UNION ALL VALUES (0, NULL::int[]), (1, '{}')) AS rows (id, run);
SET bayeslsh.work_mem = '1MB';

-- Any three of a family resemble each other by 18/19 or 18/20.  Blocking leaves one such three.
SELECT round(resemblance::numeric, 3) AS resemblance, count(*), bool_and(ids[1] / 10 = ids[3] / 10) AS families
FROM similar_groups('SELECT id, value FROM crowd', 3, 0.9, recall => 1) GROUP BY 1 ORDER BY 1;
SELECT count(*) FROM similar_groups('TABLE crowd', 3, 0.9, recall => 1);
SELECT 200 - count(*) <= most_failures(200, 0.99) AS kept FROM similar_groups('SELECT id, value FROM crowd', 4, 0.9);
SELECT * FROM similar_groups('SELECT id, value FROM crowd', 3, 0.94,
                             containing => (SELECT to_featureset(value) FROM crowd WHERE id = 71)) ORDER BY ids;
SELECT count(*) FROM similar_groups('SELECT id, value FROM crowd WHERE id < 0', 2, 0.5);
SELECT count(*) FROM similar_groups('TABLE crowd', 2, 0.5, containing => '{}');
RESET bayeslsh.work_mem;

--
-- Bad input
--
SELECT * FROM similar_groups('TABLE baskets', 1, 0.5);
SELECT * FROM similar_groups('TABLE baskets', 33, 0.5);
SELECT * FROM similar_groups('TABLE baskets', NULL, 0.5);
SELECT * FROM similar_groups('TABLE baskets', 3, 0);
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, recall => 0);
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, containing => '{1:-1}');
SELECT * FROM similar_groups('SELECT id, goods::real[] FROM baskets', 3, 0.5);
SELECT * FROM similar_groups('SELECT id, to_minhash(goods) FROM baskets', 3, 0.5);
SELECT * FROM similar_groups('SELECT goods, goods FROM baskets', 3, 0.5);
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, row_type => NULL::similar_pair);
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, row_type => NULL::record) AS (ids int, resemblance float8);
SELECT * FROM similar_groups('TABLE baskets', 3, 0.5, row_type => NULL::record) AS (ids smallint[], resemblance float8);

--
-- Searches that would never end can be cancelled
--
\set VERBOSITY sqlstate
SET statement_timeout = '200ms';

-- Duplicates that make too many groups, duplicates that make none, and many parts of groups but no
-- whole one.
SELECT count(*) FROM similar_groups('SELECT generate_series(1, 1000), ARRAY[1]', 10, 0.5);
SELECT count(*) FROM similar_groups('SELECT generate_series(1, 1000) % 9, ARRAY[1]', 10, 0.5);
SELECT count(*) FROM similar_groups('SELECT id, ARRAY[0, id] FROM generate_series(1, 200) id', 30, 0.05);
