-- Features do not depend on the database's encoding.  Take some here, in UTF-8, to compare with.
SELECT current_database() AS home, to_featureset('Ærø CAFÉ µ') AS trigrams, word_shingles('Ærø CAFÉ µ', 2) AS shingles,
       to_featureset(ARRAY['Ærø', 'abc']) AS elements, to_featureset('東京 ＡＢＣ') AS japanese \gset

CREATE DATABASE regression_bayeslsh_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
\c regression_bayeslsh_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION bayeslsh;
SELECT octet_length('Ærø'), to_featureset('Ærø CAFÉ µ') = :'trigrams' AS trigrams,
       word_shingles('Ærø CAFÉ µ', 2) = :'shingles' AS shingles,
       to_featureset(ARRAY['Ærø', 'abc']) = :'elements' AS elements,
       to_featureset('Ærø abc'::tsvector) = :'elements' AS lexemes;

-- Conversions in the search path are not used, for features or for a model's text.  These would fail.
CREATE FUNCTION "nærhed"(text, text) RETURNS float8 IMMUTABLE RETURN jaccard_similarity($1, $2);
CREATE DEFAULT CONVERSION there FOR 'LATIN1' TO 'UTF8' FROM iso8859_1_to_utf8;
CREATE DEFAULT CONVERSION back FOR 'UTF8' TO 'LATIN1' FROM utf8_to_iso8859_1;
UPDATE pg_conversion SET conproc = 'win_to_utf8' WHERE conname IN ('there', 'back');
CREATE VIEW converted AS
SELECT to_featureset('Ærø'), to_simhash('Ærø', model)::text
FROM train_kernel($$VALUES ('Ærø'), ('café')$$, '"nærhed"(text, text)') AS model;
SELECT md5(converted::text) AS usual FROM converted \gset
SET client_encoding = 'LATIN1';
SET search_path = public, pg_catalog;
SELECT convert_to(chr(198), 'UTF8');
SELECT md5(converted::text) = :'usual' AS same FROM converted;

CREATE DATABASE regression_bayeslsh_euc_jp TEMPLATE template0 ENCODING 'EUC_JP' LOCALE 'C';
\c regression_bayeslsh_euc_jp
SET client_encoding = 'UTF8';
CREATE EXTENSION bayeslsh;
SELECT octet_length('東京'), to_featureset('東京 ＡＢＣ') = :'japanese' AS trigrams;

-- SQL_ASCII does not say what its bytes mean.  They are read as UTF-8, and must be valid as such.
CREATE DATABASE regression_bayeslsh_sql_ascii TEMPLATE template0 ENCODING 'SQL_ASCII' LOCALE 'C';
\c regression_bayeslsh_sql_ascii
CREATE EXTENSION bayeslsh;
SELECT to_featureset('Ærø CAFÉ µ') = :'trigrams' AS trigrams,
       to_featureset(ARRAY['Ærø', 'abc']) = :'elements' AS elements;
SELECT to_featureset(E'caf\xe9');

-- The hint works.
SELECT jaccard_similarity(convert_from(convert(convert_to(E'caf\xe9', 'SQL_ASCII'), 'LATIN1', 'UTF8'), 'SQL_ASCII'),
                          'café');

\c :home
DROP DATABASE regression_bayeslsh_latin1;
DROP DATABASE regression_bayeslsh_euc_jp;
DROP DATABASE regression_bayeslsh_sql_ascii;
