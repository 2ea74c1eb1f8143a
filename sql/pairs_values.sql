--
-- similar_pairs(): the types of value
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE EXTENSION citext;
CREATE EXTENSION pg_trgm;
CREATE DOMAIN title AS varchar(200);
CREATE DOMAIN short_title AS title;
CREATE DOMAIN tags AS int[];
CREATE TABLE items AS SELECT id, value AS numbers, as_words(value) AS words FROM random_sets(1, 150, 12, 500);

-- Every kind of text is read as its trigrams, so pg_trgm finds the same pairs.
SELECT ARRAY(SELECT (a.id, b.id, 0)::similar_pair FROM items a, items b
             WHERE a.id < b.id AND similarity(a.words, b.words) >= 0.5) AS by_pg_trgm \gset
SELECT brute_force('SELECT id, words FROM items', 0.5) AS by_trigrams \gset
SELECT * FROM compare(ARRAY(SELECT (id1, id2, 0)::similar_pair
                            FROM similar_pairs('SELECT id, words FROM items', 0.5, recall => 1)),
                      :'by_pg_trgm');
SELECT type, result.*
FROM unnest('{text, varchar, char(200), citext, title, short_title}'::text[]) AS type,
     exact_joins(:'by_trigrams', format('SELECT id, words::%s FROM items', type), 0.5) AS result;

-- An array is the set of its elements, a tsvector that of its lexemes.  Here is the answer in plain SQL.
CREATE VIEW elements AS SELECT DISTINCT id, unnest(numbers) AS element FROM items;
WITH sized AS (SELECT *, count(*) OVER (PARTITION BY id) AS size FROM elements)
SELECT reaching(ARRAY(SELECT (a.id, b.id, count(*)::float8 / (a.size + b.size - count(*)))::similar_pair
                      FROM sized a JOIN sized b ON a.element = b.element AND a.id < b.id
                      GROUP BY a.id, b.id, a.size, b.size), 0.5) AS by_elements \gset
SELECT value, result.*
FROM (VALUES ('numbers'), ('numbers::smallint[]'), ('numbers::bigint[]'), ('numbers::tags'),
             ('numbers || numbers || NULL::int'), ('ARRAY[numbers, numbers]'),
             ('numbers::text[]'), ('numbers::varchar[]'), ('numbers::text[]::bytea[]'),
             ('ARRAY(SELECT md5(unnest(numbers)::text)::uuid)'),
             ('array_to_tsvector(numbers::text[])'), ('to_featureset(numbers)')) AS types (value),
     exact_joins(:'by_elements', format('SELECT id, %s FROM items', value), 0.5) AS result;

-- Two queries may hold the same sets in different types.
SELECT first, second, result.*
FROM (VALUES ('words', 'words::citext'), ('words', 'to_featureset(words)'),
             ('numbers', 'numbers::bigint[]'), ('to_featureset(numbers)', 'numbers')) AS types (first, second),
     format('SELECT id, %s FROM items WHERE id <= 50', first) AS query,
     exact_joins(brute_force(query, 0.5, format('SELECT id, %s FROM items WHERE id > 50', first)),
                 query, 0.5, format('SELECT id, %s FROM items WHERE id > 50', second)) AS result;

-- Features span all 64 bits.
SELECT * FROM similar_pairs($$VALUES (1, '{-9223372036854775808, -1, 0, 9223372036854775807}'::bigint[]),
                                     (2, '{-9223372036854775808, 0, 4294967295, 9223372036854775807}'),
                                     (3, '{4294967296, 2147483647}')$$, 0.1, recall => 1);

--
-- Stored sketches
--

-- At recall 1, the pairs are those whose sketches' jaccard_similarity() reaches the threshold.
SELECT hashes, bits, result.*
FROM (VALUES (256, 8), (1024, 1), (300, 2), (100, 4), (7, 16), (64, 32), (2500, 8)) AS shapes (hashes, bits),
     format('SELECT id, to_minhash(numbers, %s, %s, seed => 3) FROM items', hashes, bits) AS query,
     exact_joins(brute_force(query, 0.5), query, 0.5) AS result;

CREATE TABLE sketches AS SELECT id, to_minhash(words) FROM items;
SELECT * FROM exact_joins(brute_force('TABLE sketches LIMIT 50', 0.7, 'TABLE sketches'),
                          'TABLE sketches LIMIT 50', 0.7, 'TABLE sketches');

-- The sketch of an empty set pairs with nothing.
SELECT * FROM similar_pairs($$SELECT id, to_minhash(words)
                              FROM (VALUES (1, ''), (2, ''), (3, NULL), (4, 'a'), (5, 'a')) AS v (id, words)$$, 0.5);

DROP EXTENSION citext, pg_trgm;
