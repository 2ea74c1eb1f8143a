--
-- similar_pairs(): what it returns
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE TABLE companies (id int, name text);
INSERT INTO companies VALUES
    (5, 'Acme Corporation'), (2, 'ACME Corporation Ltd'), (9, 'acme corporation'),
    (4, 'Globex Industries'), (7, 'Globex Industry'), (1, 'Initech');

-- Each pair comes once, with the lower key first.
SELECT * FROM similar_pairs('SELECT id, name FROM companies', 0.6) ORDER BY 1, 2;
SELECT * FROM similar_pairs('SELECT id, name FROM companies', 0.6) \gdesc

-- The similarity is the one that jaccard_similarity() gives.
SELECT a.name, b.name, similarity = jaccard_similarity(a.name, b.name) AS same
FROM similar_pairs('SELECT id, name FROM companies', 0.6)
     JOIN companies a ON a.id = id1 JOIN companies b ON b.id = id2
ORDER BY id1, id2;

-- A threshold of 1 finds equal sets.  Any argument may be passed by name.
SELECT * FROM similar_pairs(query => 'SELECT id, name FROM companies', threshold => 1,
                            recall => 1, metric => 'jaccard', tolerance => 0);

-- A pair exactly at the threshold counts: 7 of 10 reaches 0.7, and not the next number up.
\set seven_of_ten 'VALUES (1, ARRAY[1,2,3,4,5,6,7]), (2, ARRAY[1,2,3,4,5,6,7,8,9,10])'
SELECT * FROM similar_pairs(:'seven_of_ten', 0.7, recall => 1);
SELECT * FROM similar_pairs(:'seven_of_ten', 0.7000000000000001, recall => 1);

-- A query may be any kind of SELECT, and may end with a semicolon or a comment.
SELECT query, (SELECT count(*) FROM similar_pairs(query, 0.6, recall => 1))
FROM (VALUES ('TABLE companies'),
             ('WITH c AS (TABLE companies) SELECT * FROM c'),
             ('(TABLE companies) UNION (TABLE companies)'),
             ('SELECT id, name FROM companies ORDER BY length(name);'),
             ('/* first */ TABLE companies -- last'),
             ('SELECT * FROM companies ORDER BY id DESC LIMIT 3')) AS queries (query);

-- It sees temporary tables, and the transaction's own changes.  The transaction may write again.
BEGIN;
CREATE TEMPORARY TABLE drafts AS SELECT * FROM companies WHERE id = 1;
INSERT INTO drafts VALUES (3, 'INITECH');
SELECT * FROM similar_pairs('TABLE drafts', 0.6);
CREATE TABLE found AS SELECT * FROM similar_pairs('TABLE drafts', 0.6);
DELETE FROM drafts WHERE id IN (SELECT id2 FROM similar_pairs('TABLE drafts', 0.6)) RETURNING *;
ROLLBACK;

-- A join can be a view, a cursor's source, or part of another join's query.
CREATE VIEW duplicates AS SELECT * FROM similar_pairs('TABLE chapter.companies', 0.6, recall => 1);
BEGIN READ ONLY;
DECLARE pairs SCROLL CURSOR FOR TABLE duplicates;
MOVE ALL IN pairs;
\echo :ROW_COUNT
MOVE BACKWARD ALL IN pairs;
\echo :ROW_COUNT
COMMIT;
SELECT * FROM similar_pairs('SELECT id1, array_agg(id2) FROM duplicates GROUP BY id1', 0.5, recall => 1);
SELECT similar_pairs('TABLE companies', 1);

-- The query may have a parallel plan.
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL max_parallel_workers_per_gather = 2;
EXPLAIN (COSTS OFF) TABLE companies;
SELECT count(*) FROM similar_pairs('TABLE companies', 0.6, recall => 1);
COMMIT;

-- It has the snapshot of the statement that calls it, and so does not see that statement's changes.
WITH gone AS (DELETE FROM companies WHERE id = 7 RETURNING id)
SELECT pair.* FROM gone, similar_pairs('TABLE companies LIMIT 9 + ' || gone.id, 0.6, recall => 1) AS pair
WHERE id2 = gone.id;

--
-- Two queries
--
CREATE TABLE invoices (id bigint, payee varchar(40));
INSERT INTO invoices VALUES (1, 'Initech'), (3, 'Acme Corporation.'), (6, 'Acme Corporation'), (8, 'Hooli');

-- id1 comes from the first query.  Equal keys pair, and rows of the same query do not.
SELECT * FROM similar_pairs('TABLE companies', 'TABLE invoices', 0.9) ORDER BY 1, 2;
SELECT * FROM similar_pairs('TABLE invoices', other_query => 'TABLE companies', threshold => 0.9)
ORDER BY 1, 2;

-- So one query given twice yields each pair both ways round, and each row with itself.
SELECT * FROM similar_pairs('TABLE invoices', 'TABLE invoices', 0.9) ORDER BY 1, 2;

--
-- Blocking columns
--
CREATE TABLE shops (id int, name text, country text, zone int);
INSERT INTO shops VALUES
    (1, 'Corner Bakery', 'fr', 1), (2, 'Corner Bakery', 'fr', 1), (3, 'Corner Bakers', 'fr', 2),
    (4, 'Corner Bakery', 'de', 1), (5, 'Corner Bakery', NULL, 1), (6, 'Corner Bakery', NULL, 1),
    (7, 'Corner Bakers', 'de', NULL), (8, 'Corner Bakers', 'de', NULL);

-- Only rows equal on all further columns pair, and NULL equals nothing.
SELECT * FROM similar_pairs('SELECT id, name, country FROM shops', 0.6, recall => 1) ORDER BY 1, 2;
SELECT * FROM similar_pairs('SELECT id, name, country, zone FROM shops', 0.6, recall => 1);

-- Equal means what = means for the type, however the values are written or stored.
SELECT * FROM similar_pairs($$VALUES (1, 'same', 1.0), (2, 'same', 1.00), (3, 'same', 1.1)$$, 1);
SELECT * FROM similar_pairs($$VALUES (1, 'same', 0::float8), (2, 'same', '-0'), (3, 'same', 1)$$, 1);
SELECT * FROM similar_pairs($$VALUES (1, 'same', interval '1 day'), (2, 'same', '24 hours')$$, 1);
SELECT * FROM similar_pairs($$VALUES (1, 'same', ARRAY[1]), (2, 'same', '{1}'), (3, 'same', '{2}')$$, 1);

-- Columns do not run together, and keys whose hashes collide are still different.
SELECT * FROM similar_pairs($$VALUES (1, 'same', 'ab', 'c'), (2, 'same', 'a', 'bc'), (3, 'same', 'c', 'ab')$$, 1);
SELECT hashint8(1) = hashint8(4294967296) AS collide;
SELECT * FROM similar_pairs($$VALUES (1, 'same', 1), (2, 'same', 4294967296)$$, 1);

-- Two queries may block on different types that can be compared.
SELECT * FROM similar_pairs('SELECT id, name, country, zone FROM shops',
                            $$VALUES (10, 'Corner Bakery', 'fr'::varchar, 2::bigint),
                                     (11, 'Corner Bakery', 'fr', 4294967297)$$, 0.6, recall => 1);
SELECT * FROM similar_pairs($$VALUES (10, 'Corner Bakery', 2.0), (11, 'Corner Bakery', 1.4)$$,
                            'SELECT id, name, zone FROM shops', 0.6, recall => 1);
