-- Users store these values, so no release may change them.  doc/formats.md specifies each.
\pset format unaligned

-- Features.
SELECT to_featureset('Añ') AS trigrams, word_shingles('Añ, b', 2) AS words, char_shingles('Añb', 2) AS characters;
SELECT to_featureset(ARRAY['Añ']) AS text, to_featureset('{00112233-4455-6677-8899-aabbccddeeff}'::uuid[]) AS uuid;

-- Folding, of each character of some blocks to which Unicode can add nothing.
SELECT block, md5(string_agg(to_featureset('x' || chr(code) || 'x')::text, '' ORDER BY code))
FROM (VALUES ('Latin and combining marks', x'0001', x'036F'),
             ('Cyrillic', x'0400', x'052F'),
             ('Arabic', x'0600', x'06FF'),
             ('Hangul letters', x'1100', x'11FF'),
             ('Latin Extended Additional', x'1E00', x'1EFF'),
             ('enclosed and squared CJK', x'3220', x'33FF'),
             ('full and half width', x'FF01', x'FFBE')) blocks (block, first, last),
     generate_series(first::int, last::int) code
GROUP BY block, first ORDER BY first;

-- Sketches.
SELECT to_minhash(ARRAY[1,2,3], 5, bits) FROM unnest(ARRAY[1, 2, 4, 8, 16, 32]) bits;
SELECT to_minhash('hello world', 8, 8, -1), to_minhash('', 3, 4) AS empty;
SELECT md5(to_minhash(ARRAY(SELECT generate_series(-2500, 2500)), 1000, 16, 42)::text);

-- Binary forms.
SELECT featureset_send('{258,-2}'), minhash_send('v1:independent:3:4:-7:2:ab0c');

-- Read one binary value, through a COPY whose input is printed by the shell.
CREATE FUNCTION pg_temp.receive(type regtype, hex text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    value bytea := decode(hex, 'hex');
    file bytea := '\x5047434f50590aff0d0a0000000000000000000001'::bytea || int4send(length(value)) || value || '\xffff';
    result text;
BEGIN
    SELECT string_agg(format('\%s%s%s', byte / 64, byte / 8 % 8, byte % 8), '' ORDER BY i) INTO result
    FROM generate_series(0, length(file) - 1) i, get_byte(file, i) byte;
    EXECUTE format('CREATE TEMP TABLE received (datum %s)', type);
    EXECUTE format('COPY received FROM PROGRAM %L (FORMAT binary)', 'printf ''' || result || '''');
    SELECT datum::text INTO result FROM received;
    DROP TABLE received;
    RETURN result;
EXCEPTION WHEN data_exception OR program_limit_exceeded THEN
    GET STACKED DIAGNOSTICS result = PG_EXCEPTION_DETAIL;
    RETURN concat_ws(' / ', SQLSTATE, SQLERRM, nullif(result, ''));
END
$$;

-- What is sent can be received.
SELECT bool_and(pg_temp.receive('featureset', encode(featureset_send(features), 'hex')) = features::text) AS featureset,
       bool_and(pg_temp.receive('minhash', encode(minhash_send(sketch), 'hex')) = sketch::text) AS minhash
FROM unnest(ARRAY['', 'to be or not']) phrase, unnest(ARRAY[1, 8, 32]) bits,
     word_shingles(phrase, 1) features, to_minhash(features, 13, bits, -bits) sketch;

-- Nothing else can.  In each list, the first is good.
SELECT pg_temp.receive('featureset', hex)
FROM unnest(ARRAY['01 00 00000002 fffffffffffffffe 0000000000000102',
                  '01 00 0000',
                  '02 00 00000000',
                  '01 01 00000000',
                  '01 00 ffffffff',
                  '01 00 02000000 0000000000000001',
                  '01 00 00000000 00',
                  '01 00 00000002 0000000000000002 0000000000000001',
                  '01 00 00000002 0000000000000001 0000000000000001']) hex;
SELECT pg_temp.receive('minhash', hex)
FROM unnest(ARRAY['01 01 04 00 00000003 fffffff9 4000000000000000 ab0c',
                  '',
                  '00 01 04 00 00000003 fffffff9 4000000000000000 ab0c',
                  '01 09 04 00 00000003 fffffff9 4000000000000000 ab0c',
                  '01 01 00 00 00000003 fffffff9 4000000000000000 ab0c',
                  '01 01 04 80 00000003 fffffff9 4000000000000000 ab0c',
                  '01 01 04 00 ffffffff fffffff9 4000000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 7ff8000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 7ff0000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 8000000000000000 ff0f',
                  '01 01 04 00 00000003 fffffff9 3fe0000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab0c00',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab1c']) hex;
