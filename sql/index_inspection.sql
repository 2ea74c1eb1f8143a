-- bayeslsh_index_info() gives an index's options, with the defaults settled, and what it holds.
CREATE TEMP TABLE notes (id int, body text, vector real[]);
INSERT INTO notes SELECT id, md5(id::text), ARRAY[sin(id), cos(id), id % 7] FROM generate_series(1, 100) id;
CREATE INDEX plain ON notes USING bayeslsh (body);
CREATE INDEX tuned ON notes USING bayeslsh (body) WITH (threshold = 0.9, bits = 512, scheme = one_permutation, seed = 7);
CREATE INDEX parts ON notes USING bayeslsh (body) WITH (metric = containment);
CREATE INDEX angles ON notes USING bayeslsh (vector);
CREATE INDEX products ON notes USING bayeslsh (vector) WITH (metric = inner_product, scheme = sign_alsh);
CREATE INDEX weights ON notes USING bayeslsh (to_featureset(body, counts => true));
CREATE INDEX sketches ON notes USING bayeslsh (to_minhash(body)) WHERE id % 2 = 0;
CREATE TEMP VIEW indexes AS SELECT indexrelid::regclass AS index FROM pg_index WHERE indrelid = 'notes'::regclass ORDER BY 1;
SELECT index, metric, threshold, bits, scheme, seed, rows, size = pg_relation_size(index) AS sized, format_version,
       dimensions, directory, bands > 0 AS banded, unicode_version IS NOT NULL AS folds
FROM indexes, bayeslsh_index_info(index);

-- New rows are unmerged until vacuum, or until there are many.  Deleted rows count until vacuum.
CREATE TEMP VIEW counts AS SELECT rows, unmerged_rows, runs, dead_slots, free_slots FROM bayeslsh_index_info('plain');
INSERT INTO notes SELECT id, md5(id::text), ARRAY[sin(id), cos(id), id % 7] FROM generate_series(101, 500) id;
DELETE FROM notes WHERE id <= 10;
TABLE counts;
VACUUM notes;
TABLE counts;

-- bayeslsh_index_check() returns true or raises an error.  It takes NULLs, empty values, reused
-- slots, updated rows, and vectors from before the index had learnt its centre.
DELETE FROM notes WHERE id % 3 = 0;
VACUUM notes;
INSERT INTO notes VALUES (0, NULL, NULL), (0, '', '{0,0,0}'), (0, '?', '{}'), (0, 'huge', '{1e30,1,1}'), (0, 'long', '{99,1,1}');
UPDATE notes SET body = body WHERE id % 5 = 0;
UPDATE notes SET body = reverse(body) WHERE id % 7 = 0;
SELECT index, bayeslsh_index_check(index) FROM indexes;

-- It finds an index that no longer agrees with its table, here because a function has changed.
CREATE TEMP TABLE words AS SELECT word FROM unnest('{alpha,beta,gamma}'::text[]) word;
CREATE FUNCTION pg_temp.tidy(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN nullif($1, ''beta''); END';
CREATE INDEX tidied ON words USING bayeslsh (pg_temp.tidy(word));
CREATE INDEX chosen ON words USING bayeslsh (word) WHERE pg_temp.tidy(word) IS NOT NULL;
CREATE OR REPLACE FUNCTION pg_temp.tidy(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
SELECT bayeslsh_index_check('chosen');
\echo :LAST_ERROR_SQLSTATE
SELECT bayeslsh_index_check('tidied');
CREATE OR REPLACE FUNCTION pg_temp.tidy(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN reverse($1); END';
SELECT bayeslsh_index_check('tidied');
REINDEX TABLE words;
SELECT bayeslsh_index_check('chosen'), bayeslsh_index_check('tidied');

-- Both functions are for bayeslsh indexes only.  A partitioned index is taken a partition at a time.
CREATE INDEX ordinary ON words (word);
SELECT bayeslsh_index_info('ordinary');
SELECT bayeslsh_index_check('words');
SELECT bayeslsh_index_check(0);
CREATE TEMP TABLE split (word text) PARTITION BY LIST (word);
CREATE TEMP TABLE split_rest PARTITION OF split DEFAULT;
CREATE INDEX split_index ON split USING bayeslsh (word);
SELECT bayeslsh_index_check('split_index');
SELECT relid, bayeslsh_index_check(relid) FROM pg_partition_tree('split_index') WHERE isleaf;

-- An index whose build failed is refused.
CREATE TABLE uneven AS SELECT array_fill(1::real, ARRAY[n]) AS vector FROM generate_series(1, 2) n;
CREATE INDEX CONCURRENTLY unfinished ON uneven USING bayeslsh (vector);
SELECT bayeslsh_index_check('unfinished');
DROP TABLE uneven;

-- They are for the table's owner, and the index's expression runs as that owner, whoever checks it.
CREATE ROLE regress_index_owner;
SET ROLE regress_index_owner;
SELECT bayeslsh_index_info('plain');
SELECT bayeslsh_index_check('plain');
RESET ROLE;
ALTER TABLE words OWNER TO regress_index_owner;
CREATE OR REPLACE FUNCTION pg_temp.tidy(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE 'run by %', current_user;
    RETURN reverse($1);
END
$$;
SELECT bayeslsh_index_check('tidied');
SELECT current_user = session_user AS restored;
SET ROLE regress_index_owner;
SELECT rows FROM bayeslsh_index_info('tidied');
RESET ROLE;
DROP TABLE words;
DROP ROLE regress_index_owner;
