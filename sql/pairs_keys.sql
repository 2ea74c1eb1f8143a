--
-- similar_pairs(): keys
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Integers of any width fit the default result, and so do domains over them.
CREATE DOMAIN serial_number AS int CHECK (VALUE > 0);
SELECT * FROM similar_pairs($$VALUES (7::smallint, 'same'), (-7::smallint, 'same')$$, 1);
SELECT * FROM similar_pairs($$VALUES (9223372036854775807, 'same'), (-9223372036854775808, 'same')$$, 1);
SELECT * FROM similar_pairs($$VALUES (2::serial_number, 'same'), (1::serial_number, 'same')$$, 1);

-- Other keys need a row_type.  The error's hint is the text to paste.
\set by_uuid 'VALUES (md5(''a'')::uuid, ''same''), (md5(''b'')::uuid, ''same'')'
SELECT * FROM similar_pairs(:'by_uuid', 1);
SELECT * FROM similar_pairs(:'by_uuid', 1, row_type => NULL::record)
    AS (id1 uuid, id2 uuid, similarity float8);

-- A named composite type serves too, whatever its columns are called.
CREATE TYPE uuid_pair AS (kept uuid, copy uuid, score float8);
SELECT * FROM similar_pairs(:'by_uuid', 1, row_type => NULL::uuid_pair);

-- Keys are ordered as their own type, even when the result's is wider.
SELECT * FROM similar_pairs($$VALUES ('9', 'same'), ('10', 'same'), ('007', 'same')$$, 1,
                            row_type => NULL::record) AS (id1 text, id2 text, similarity float8)
ORDER BY 1, 2;
SELECT * FROM similar_pairs($$VALUES (10, 'same'), (9, 'same')$$, 1, row_type => NULL::record)
    AS (id1 numeric, id2 numeric, similarity float8);
SELECT * FROM similar_pairs($$VALUES ('b'::varchar(3), 'same'), ('a', 'same')$$, 1, row_type => NULL::record)
    AS (id1 text, id2 text, similarity float8);
CREATE TYPE size AS ENUM ('small', 'large');
SELECT * FROM similar_pairs($$VALUES ('large'::size, 'same'), ('small', 'same')$$, 1, row_type => NULL::record)
    AS (id1 size, id2 size, similarity float8);

-- A table without a key can use ctid, and one with a key of several columns a row.
CREATE TYPE line_key AS (invoice int, line int);
CREATE TABLE lines AS VALUES (2, 1, 'blue widget'), (1, 2, 'Blue widget'), (1, 1, 'red gadget');
SELECT * FROM similar_pairs('SELECT ctid, column3 FROM lines', 1, row_type => NULL::record)
    AS (id1 tid, id2 tid, similarity float8);
SELECT * FROM similar_pairs('SELECT (column1, column2)::line_key, column3 FROM lines', 1, row_type => NULL::record)
    AS (id1 line_key, id2 line_key, similarity float8);

-- A long key, which is stored out of line, comes back whole.
CREATE TABLE long_keys AS
SELECT string_agg(md5(n::text), '' ORDER BY n) AS key, 'same' AS value
FROM generate_series(1, 2000) AS n GROUP BY n % 2;
SELECT length(id1), length(id2), id1 < id2 AS ordered, id1 IN (SELECT key FROM long_keys) AS whole
FROM similar_pairs('TABLE long_keys', 1, row_type => NULL::record) AS (id1 text, id2 text, similarity float8);

-- Two queries may have keys of different types.
SELECT * FROM similar_pairs($$VALUES ('x', 'same')$$, :'by_uuid', 1);
SELECT * FROM similar_pairs($$VALUES ('x', 'same')$$, :'by_uuid', 1, row_type => NULL::record)
    AS (id1 text, id2 uuid, similarity float8)
ORDER BY 2;

--
-- Repeated keys
--

-- Rows with the same key never pair, whether their values are equal or only similar.
SELECT * FROM similar_pairs('VALUES (1, ARRAY[1,2,3]), (1, ARRAY[1,2,3]), (1, ARRAY[1,2,3,4])', 0.5, recall => 1);
SELECT * FROM similar_pairs($$VALUES (1.0, 'same'), (1.00, 'same')$$, 1, row_type => NULL::record)
    AS (id1 numeric, id2 numeric, similarity float8);

-- Each of them pairs with the rows of other keys.
SELECT * FROM similar_pairs('VALUES (2, ARRAY[1,2,3]), (2, ARRAY[1,2,3,4]), (1, ARRAY[1,2,3])', 0.5, recall => 1)
ORDER BY 3;

--
-- Keys that do not fit
--

-- Nothing is parsed, rounded, narrowed or cut short.
SELECT * FROM similar_pairs($$VALUES ('007', 'same'), ('8', 'same')$$, 1);
SELECT * FROM similar_pairs($$VALUES (1.5, 'same'), (2.5, 'same')$$, 1);
SELECT * FROM similar_pairs($$VALUES (1::bigint, 'same'), (2, 'same')$$, 1, row_type => NULL::record)
    AS (id1 int, id2 int, similarity float8);
SELECT * FROM similar_pairs($$VALUES (9007199254740993, 'same'), (2, 'same')$$, 1, row_type => NULL::record)
    AS (id1 float8, id2 float8, similarity float8);
SELECT * FROM similar_pairs($$VALUES ('abc', 'same'), ('abd', 'same')$$, 1, row_type => NULL::record)
    AS (id1 varchar(2), id2 varchar(2), similarity float8);

-- A domain in the result is not a way round its constraint.
SELECT * FROM similar_pairs($$VALUES (-1, 'same'), (2, 'same')$$, 1, row_type => NULL::record)
    AS (id1 serial_number, id2 serial_number, similarity float8);

-- A key cannot be NULL, even in a row that would pair with nothing.
SELECT * FROM similar_pairs($$VALUES (1, 'same'), (NULL, 'same')$$, 1);
SELECT * FROM similar_pairs($$VALUES (1, 'same')$$, $$VALUES (1, 'same'), (NULL, NULL)$$, 1);

-- A self-join must be able to order its keys.
SELECT * FROM similar_pairs($$VALUES (point(1, 2), 'same'), (point(3, 4), 'same')$$, 1, row_type => NULL::record)
    AS (id1 point, id2 point, similarity float8);

-- The result has two keys and a float8.
SELECT * FROM similar_pairs($$VALUES (1, 'same')$$, 1, row_type => NULL::int);
SELECT * FROM similar_pairs($$VALUES (1, 'same')$$, 1, row_type => NULL::record) AS (id1 int, id2 int);
SELECT * FROM similar_pairs($$VALUES (1, 'same')$$, 1, row_type => NULL::record)
    AS (id1 int, id2 int, similarity text);
SELECT * FROM similar_pairs($$VALUES (1, 'same')$$, 1, row_type => NULL::record)
    AS (id1 int, id2 int, similarity float8, more int);
SELECT similar_pairs($$VALUES (1, 'same')$$, 1, row_type => NULL::record);

-- A row type may have lost attributes.
CREATE TYPE altered_pair AS (gone text, id1 bigint, lost int, id2 bigint, similarity float8, last int);
ALTER TYPE altered_pair DROP ATTRIBUTE gone, DROP ATTRIBUTE lost, DROP ATTRIBUTE last;
SELECT * FROM similar_pairs($$VALUES (1, 'a'), (2, 'a')$$, 1, row_type => NULL::altered_pair);
CREATE TYPE altered_group AS (gone int, ids int[], resemblance float8);
ALTER TYPE altered_group DROP ATTRIBUTE gone;
SELECT similar_groups($$VALUES (1, 'a'), (2, 'a')$$, 2, 1, row_type => NULL::altered_group);
