--
-- similar_pairs(): input that is refused
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE TABLE notes (id int, body text);
INSERT INTO notes VALUES (1, 'first note'), (2, 'first notes');

-- Show the whole of an error, with its SQLSTATE.
CREATE FUNCTION refusal(arguments text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE format('SELECT count(*) FROM similar_pairs(%s)', arguments);
    RETURN NEXT 'accepted';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN QUERY SELECT line FROM unnest(ARRAY[SQLSTATE || ': ' || SQLERRM, detail, hint]) AS line WHERE line <> '';
END $$;
\pset tuples_only on
\pset format unaligned

-- The threshold is above 0 and at most 1.
SELECT refusal($$'TABLE notes', 0$$);
SELECT refusal($$'TABLE notes', -0.5$$);
SELECT refusal($$'TABLE notes', 80$$);
SELECT refusal($$'TABLE notes', 1.0000000000000002$$);
SELECT refusal($$'TABLE notes', 'NaN'::float8$$);
SELECT refusal($$'TABLE notes', 'Infinity'::float8$$);
SELECT refusal($$'TABLE notes', NULL$$);

-- So is the recall.
SELECT refusal($$'TABLE notes', 0.5, recall => 0$$);
SELECT refusal($$'TABLE notes', 0.5, recall => 99$$);
SELECT refusal($$'TABLE notes', 0.5, recall => 'NaN'$$);
SELECT refusal($$'TABLE notes', 0.5, recall => NULL$$);

-- A tolerance must be one that can be met.
SELECT refusal($$'TABLE notes', 0.5, tolerance => -0.1$$);
SELECT refusal($$'TABLE notes', 0.5, tolerance => 'NaN'$$);
SELECT refusal($$'TABLE notes', 0.5, tolerance => NULL$$);
SELECT refusal($$'TABLE notes', 0.5, tolerance => 5$$);

SELECT refusal($$'TABLE notes', 0.5, metric => 'levenshtein'$$);

-- A table's name is not a query.  The hint shows the one to write.
SELECT refusal($$'notes', 0.5$$);
SELECT refusal($$'chapter.notes', 0.5$$);
SELECT refusal($$'TABLE notes', '"My Notes"', 0.5$$);

-- A query is one SELECT, with a key and a value.
SELECT refusal($$NULL, 0.5$$);
SELECT refusal($$'', 0.5$$);
SELECT refusal($$'SELECT body FROM notes', 0.5$$);
SELECT refusal($$'SELECT FROM notes', 0.5$$);
SELECT refusal($$'TABLE notes; TABLE notes', 0.5$$);
SELECT refusal($$'SHOW ALL', 0.5$$);
SELECT refusal($$'DROP TABLE notes', 0.5$$);
SELECT refusal($$'SELECT id, body FROM notes WHERE id = $1', 0.5$$);

-- A mistake in it is shown in its place.
SELECT * FROM similar_pairs('SELECT id, bdoy FROM notes', 0.5);
SELECT * FROM similar_pairs('SELECT id, body FORM notes', 0.5);

-- It cannot write, in any way.
CREATE SEQUENCE counter;
CREATE FUNCTION erase() RETURNS text LANGUAGE sql AS 'DELETE FROM notes RETURNING body';
SELECT refusal($$'DELETE FROM notes RETURNING id, body', 0.5$$);
SELECT refusal($$'TABLE notes', 'UPDATE notes SET id = 0 RETURNING id, body', 0.5$$);
SELECT refusal($$'WITH gone AS (DELETE FROM notes RETURNING *) TABLE gone', 0.5$$);
SELECT refusal($$'SELECT id, body INTO copied FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, body FROM notes FOR UPDATE', 0.5$$);
SELECT refusal($$'SELECT * FROM (SELECT id, body FROM notes FOR SHARE) locked', 0.5$$);
SELECT refusal($$'SELECT id, body FROM notes WHERE id IN (SELECT id FROM notes FOR UPDATE)', 0.5$$);
SELECT refusal($$'SELECT id, erase() FROM notes', 0.5$$);
SELECT refusal($$'SELECT nextval(''counter''), body FROM notes', 0.5$$);

-- An error in the query leaves the transaction able to write.
BEGIN;
SELECT refusal($$'SELECT 1 / (id - 2), body FROM notes', 0.5$$);
INSERT INTO notes VALUES (3, 'third note');
COMMIT;
TABLE notes;

-- The value must be of a type that can be read as a set, even when there are no rows.
SELECT refusal($$'SELECT body, id FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, to_jsonb(body) FROM notes WHERE false', 0.5$$);
SELECT refusal($$'SELECT id, ARRAY[current_date] FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, ARRAY[0.5::float8] FROM notes', 0.5, metric => 'jaccard'$$);

-- Sketches must have been made alike, and pair only with sketches.
SELECT refusal($$'SELECT id, to_minhash(body, seed => id) FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, to_minhash(body, hashes => 64 * id) FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, to_minhash(body) FROM notes', 'SELECT id, to_minhash(body, seed => 1) FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, to_minhash(body) FROM notes', 'TABLE notes', 0.5$$);

-- Blocking columns must have an equality, and match between two queries.
SELECT refusal($$'SELECT id, body, point(1, 2) FROM notes', 0.5$$);
SELECT refusal($$'SELECT id, body, 1 FROM notes', 'TABLE notes', 0.5$$);
SELECT refusal($$'SELECT id, body, 1 FROM notes', 'SELECT id, body, body FROM notes', 0.5$$);

-- Settings are checked when they are set.
SET bayeslsh.candidates = guess;
SET bayeslsh.confidence = 1;

-- A metric in the place of the second query, and a text in that of a featureset.
SELECT * FROM similarity_histogram($$VALUES (1, 'a')$$, 'cosine');
SELECT * FROM similar_groups($$VALUES (1, 'a')$$, 2, 0.5, containing => 'acme');
