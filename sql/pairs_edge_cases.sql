--
-- similar_pairs(): awkward input that just works
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- NULL, empty and blank values pair with nothing, not even each other.  One letter is enough to pair.
CREATE TABLE scraps (id serial, body text);
INSERT INTO scraps (body) VALUES (NULL), (NULL), (''), (''), ('  '), (E'\t\n'), ('?!'), ('?!'), ('a'), ('A'), ('b');
SELECT * FROM similar_pairs('TABLE scraps', 0.01);
SELECT * FROM similar_pairs($$VALUES (1, '{}'::int[]), (2, '{}'), (3, '{NULL}'), (4, '{NULL}'), (5, NULL)$$, 0.01);

-- No rows, one row, or none that can pair, under every plan.
SELECT query, other_query, sum(cardinality(joined(settings, query, 0.5, other_query, recall, NULL, tolerance))) AS pairs
FROM (VALUES ('TABLE scraps LIMIT 0', NULL), ('TABLE scraps LIMIT 8', NULL), ('TABLE scraps OFFSET 10', NULL),
             ('TABLE scraps', 'TABLE scraps LIMIT 0'), ('TABLE scraps LIMIT 0', 'TABLE scraps'),
             ('SELECT *, id FROM scraps', NULL), ('SELECT id, NULL::minhash FROM scraps', NULL),
             ('SELECT 1, to_minhash(''one''::text)', NULL)) AS cases (query, other_query),
     plans, (VALUES (1, 0), (0.99, 0), (0.99, 0.1)) AS modes (recall, tolerance)
GROUP BY 1, 2 ORDER BY 1, 2;

-- 2,000 identical rows make 2,000 * 1,999 / 2 pairs.
SELECT count(*), bool_and(id1 < id2) AS ordered, min(similarity), sum(id1 + id2) = 1999 * 2001000::bigint AS all_keys
FROM similar_pairs($$SELECT n, 'the same again' FROM generate_series(1, 2000) AS n$$, 0.9);

-- Two documents of 1 MB, beside a short row.
CREATE TABLE documents AS
SELECT id, string_agg(md5((n + 3000 * id)::text), ' ' ORDER BY n) AS body
FROM generate_series(1, 2) AS id, generate_series(1, 32000) AS n GROUP BY id
UNION ALL SELECT 3, 'short';
SELECT id, length(body) FROM documents ORDER BY id;
SELECT * FROM exact_joins(brute_force('TABLE documents', 0.5), 'TABLE documents', 0.5);

-- They have few distinct trigrams, but about a million distinct shingles.
CREATE TABLE shingled AS SELECT id, char_shingles(body, 9) FROM documents;
SELECT candidates, result.*
FROM brute_force('TABLE shingled', 0.5) AS truth, plans, compare(joined(settings, 'TABLE shingled', 0.5), truth) AS result
WHERE candidates <> 'auto' AND verifier = 'bayes';

--
-- Languages and encodings
--

-- Words and case do not depend on the locale.  Composed and decomposed letters are the same.
\set regression_database :DBNAME
CREATE DATABASE regress_bayeslsh_c TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C';
\c regress_bayeslsh_c
CREATE EXTENSION bayeslsh;
CREATE TABLE names (id int, name text);
INSERT INTO names VALUES
    (1, '北京大学图书馆'), (2, '北京大学图书室'), (3, '上海交通银行'),
    (4, 'Московский университет'), (5, 'МОСКОВСКИЙ УНИВЕРСИТЕТ'), (6, 'Большой театр'),
    (7, 'جامعة القاهرة'), (8, 'جامعة القاهره'), (9, 'بنك مصر'),
    (10, normalize('Crème brûlée', NFC)), (11, normalize('CRÈME BRÛLÉE', NFD)), (12, 'Crème brûlées');

-- Seven letters make eight trigrams, of which the last letter changes two: 6 of 10 are shared.
SELECT * FROM similar_pairs('TABLE names', 0.5, recall => 1) ORDER BY 1, 2;

-- A LATIN1 database gives the same similarities.
\c :regression_database
CREATE DATABASE regress_bayeslsh_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
\c regress_bayeslsh_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION bayeslsh;
CREATE TABLE names (id int, name text);
INSERT INTO names VALUES (10, 'Crème brûlée'), (11, 'CRÈME BRÛLÉE'), (12, 'Crème brûlées'), (13, 'Größe'), (14, 'GRÖSSE');
SELECT * FROM similar_pairs('TABLE names', 0.5, recall => 1) ORDER BY 1, 2;
SELECT * FROM similar_pairs('SELECT name, name FROM names', 1, row_type => NULL::record)
    AS (id1 text, id2 text, similarity float8)
ORDER BY 1;

\c :regression_database
DROP DATABASE regress_bayeslsh_c;
DROP DATABASE regress_bayeslsh_latin1;

-- A cast that is not parallel safe does not run in parallel mode, where it could change no setting.
CREATE TYPE spot AS (x real, y real);
CREATE FUNCTION coordinates(s spot) RETURNS real[] LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('application_name', 'casting', true);
    RETURN ARRAY[s.x, s.y];
END $$;
CREATE CAST (spot AS real[]) WITH FUNCTION coordinates AS IMPLICIT;
CREATE TABLE spots AS SELECT id, (id, 2 * id)::spot FROM generate_series(1, 3) AS id;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
EXPLAIN (COSTS OFF) TABLE spots;
SELECT count(*) FROM similar_pairs('TABLE spots', 0.99);
