-- Text is read as the set of its trigrams.  A trigram's feature is its three code points.
CREATE FUNCTION pg_temp.trigrams(text) RETURNS text[] LANGUAGE sql AS $$
    SELECT ARRAY(SELECT chr((f >> 42)::int) || chr(((f >> 21) % 2097152)::int) || chr((f % 2097152)::int)
                 FROM unnest(to_featureset($1)::text::bigint[]) f)
$$;
\pset format unaligned
SELECT value, pg_temp.trigrams(value)
FROM unnest(ARRAY['Cat', 'a', 'a_b, A-1', '', '  ', '?!', 'Ёж', '中文', 'قط', 'é😀é']) value;

-- Case, compatibility forms, composition and invisible characters make no difference.
SELECT a, to_featureset(a) = to_featureset(b) AS same
FROM (VALUES ('Straße', 'STRASSE'),
             ('ΟΔΟΣ', 'οδος'),
             ('МОСКВА', 'москва'),
             ('ﬁne ＡＢＣ ①', 'fine abc 1'),
             ('Việt café', normalize('Việt café', NFD)),
             ('한국어', normalize('한국어', NFD)),
             ('cooperate', U&'co\00ADoper\200Date')) spellings (a, b);

-- Accents do.
SELECT to_featureset('café') = to_featureset('cafe') AS same;

-- A shingle is a run of folded words, or of their characters, with single spaces between words.
SELECT word_shingles('To be, or NOT to be', 1) = to_featureset('{to,be,or,not}'::text[]) AS words,
       word_shingles('To be, or NOT to be', 2) = to_featureset('{to be,be or,or not,not to}'::text[]) AS pairs,
       char_shingles(' Ab,  Çd!', 3) = to_featureset('{"ab ","b ç"," çd"}'::text[]) AS characters;

-- A text shorter than one shingle is one feature, and a text with no words has none.
SELECT word_shingles('To be', 5) = to_featureset('{to be}'::text[]) AS words,
       char_shingles('To be', 9) = to_featureset('{to be}'::text[]) AS characters,
       word_shingles(' ... ', 2), char_shingles('', 2), word_shingles(NULL, 2) IS NULL AS is_null;

SELECT word_shingles('a b', 0);
SELECT char_shingles('a b', 1025);

-- Long documents are fine: 150,000 different words have 149,998 runs of three.
SELECT length(body) > 1000000 AS megabyte, feature_count(word_shingles(body, 3)),
       jaccard_similarity(body, upper(body))
FROM (SELECT string_agg('wé' || n, ' ') FROM generate_series(1, 150000) n) document (body);

-- So is a letter under a million accents.
SELECT feature_count(word_shingles('a' || repeat(U&'\0301\0323', 500000), 1));

-- A text has at most 32 MB, and folds to at most 2^25 characters.  This ligature becomes 18.
SELECT feature_count(to_featureset(repeat(' ', 1 << 25)));
SELECT to_featureset(repeat(' ', (1 << 25) + 1));
SELECT word_shingles(repeat(' ', (1 << 25) - 17) || U&'\FDFA', 1);
SELECT to_featureset(repeat(' ', (1 << 25) - 17) || U&'\FDFA');
