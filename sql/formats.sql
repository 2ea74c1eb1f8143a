-- Users store these values, so no release may change them.  doc/formats.md specifies each.
\pset format unaligned

-- Features.
SELECT to_featureset('Añ') AS trigrams, word_shingles('Añ, b', 2) AS words, char_shingles('Añb', 2) AS characters;
SELECT to_featureset(ARRAY['Añ']) AS text, to_featureset('{00112233-4455-6677-8899-aabbccddeeff}'::uuid[]) AS uuid;
SELECT in_field('{-2,258}', 'Añ') AS in_field;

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
SELECT to_minhash(ARRAY[1,2,3], 7, bits, -1, scheme)
FROM unnest(ARRAY['one_permutation', 'rotation']) scheme, unnest(ARRAY[8, 32]) bits;
SELECT to_minhash('{1:0.5,2:2,3:1e-3}'::featureset, 5, bits, -1) FROM unnest(ARRAY[8, 32]) bits;
SELECT minhash_union(to_minhash(plain, 5, 32)) AS plain, minhash_union(to_minhash(weighted, 5, 32)) AS weighted
FROM (VALUES ('{1,2}'::featureset, '{1:0.5}'::featureset), ('{2,3}', '{1:2,3:1}')) sets (plain, weighted);
SELECT to_simhash(ARRAY[1,-2,3], 61, -1, scheme) FROM unnest(ARRAY['superbit', 'srp']) scheme;
SELECT to_simhash('{-5:0.5,7:-2}'::featureset, 64), to_simhash(ARRAY[0,0], 9) AS zero;

-- Long ones, which are the same with vector instructions and without.
CREATE TEMP VIEW long_sketches AS
SELECT md5(to_minhash(to_featureset(positions, numbers), 1000, 16, 42)::text) AS weighted,
       md5(to_minhash(positions, 1000, 16, 42, 'one_permutation')::text) AS one_permutation,
       md5(to_simhash(numbers, 5000, 42)::text) AS superbit,
       md5(to_simhash(numbers, 300, 42, 'srp')::text) AS srp
FROM (SELECT array_agg(n), array_agg((n * n % 101 + 1) / 8::float8) FROM generate_series(1, 1100) n)
     arrays (positions, numbers);
TABLE long_sketches;
SET bayeslsh.simd = scalar;
TABLE long_sketches;
RESET bayeslsh.simd;

-- Binary forms.
SELECT featureset_send('{258,-2}'), minhash_send('v1:independent:3:4:-7:2:ab0c');
SELECT featureset_send('{258:0.5,-2:-1}'), minhash_send('v1:weighted:3:4:-7:2.5:ab0c');
SELECT simhash_send('v1:superbit:12:-7:3:14:ab0c');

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
       bool_and(pg_temp.receive('minhash', encode(minhash_send(sketch), 'hex')) = sketch::text) AS minhash,
       bool_and(pg_temp.receive('simhash', encode(simhash_send(signs), 'hex')) = signs::text) AS simhash
FROM unnest(ARRAY['', 'to be or not to']) phrase, unnest(ARRAY[1, 8, 32]) bits, unnest(ARRAY[false, true]) counts,
     word_shingles(phrase, 1, counts) features, to_minhash(features, 13, bits, -bits) sketch,
     to_simhash(features, bits, -bits) signs;

-- Nothing else can.  In each list, the first is good.
SELECT pg_temp.receive('featureset', hex)
FROM unnest(ARRAY['01 00 00000002 fffffffffffffffe 0000000000000102',
                  '01 00 0000',
                  '02 00 00000000',
                  '01 02 00000000',
                  '01 01 00000000',
                  '01 01 00000001 0000000000000001',
                  '01 01 00000001 0000000000000001 8000000000000000',
                  '01 01 00000001 0000000000000001 7ff8000000000000',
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
                  '01 02 04 01 00000003 fffffff9 4000000000000000 ab0c',
                  '01 01 04 01 00000003 fffffff9 0000000000000000 ff0f',
                  '01 01 04 80 00000003 fffffff9 4000000000000000 ab0c',
                  '01 01 04 00 ffffffff fffffff9 4000000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 7ff8000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 7ff0000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 8000000000000000 ff0f',
                  '01 01 04 00 00000003 fffffff9 3fe0000000000000 ab0c',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab0c00',
                  '01 01 04 00 00000003 fffffff9 4000000000000000 ab1c']) hex;
SELECT pg_temp.receive('simhash', hex)
FROM unnest(ARRAY['01 02 0000 000c 0003 fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 02 0000 000c 0003 fffffff9',
                  '02 02 0000 000c 0003 fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 00 0000 000c 0003 fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 02 0100 000c 0003 fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 02 0000 ffff 0003 fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 02 0000 000c ffff fffffff9 0000000000000000 402c000000000000 ab0c',
                  '01 02 0000 000c 0003 fffffff9 0000000000000001 402c000000000000 ab0c',
                  '01 02 0000 000c 0003 fffffff9 0000000000000000 7ff8000000000000 ab0c',
                  '01 02 0000 000c 0003 fffffff9 0000000000000000 402c000000000000 ab']) hex;

-- Kernel models.  Each of these has two landmarks, and the weights 0.5, 0.25, 0.25 and -0.5.
CREATE TEMP TABLE kernel_models AS
SELECT format('v1:%s:2:2:%s:3fe00000000000003fd00000000000003fd0000000000000bfe0000000000000%s',
              kernel, fields, landmarks)::kernelmodel AS model, value
FROM (VALUES ('anylsh:rbf', '2:-1:16:0.125', '3f800000400000004040000000000000', '{2,0.5}'),
             ('klsh:chi2', '2:-1:16:0.125', '3f800000400000004040000000000000', '{2,0.5}'),
             ('anylsh:intersection', '2:-1:16:0', '3f800000400000004040000000000000', '{2,0.5}'),
             ('anylsh:additive_chi2', '2:-1:16:0', '3f800000400000004040000000000000', '{2,0.5}'),
             ('anylsh:function', '0:-1:44:0',
              encode('pg_catalog.int4smaller(integer,integer)\0001\0009\000', 'hex'), '4')
) AS models (kernel, fields, landmarks, value);
SELECT (kernel_info(model)).kernel, to_simhash(value, model, 61) FROM kernel_models;

SELECT kernelmodel_send('v1:klsh:chi2:1:1:1:-7:4:0.5:3ff000000000000040400000');
SELECT bool_and(pg_temp.receive('kernelmodel', encode(kernelmodel_send(model), 'hex')) = model::text) AS kernelmodel,
       bool_and(pg_temp.receive('simhash', encode(simhash_send(signs), 'hex')) = signs::text) AS simhash
FROM kernel_models, to_simhash(value, model, 61) signs;
SELECT pg_temp.receive('kernelmodel', hex)
FROM unnest(ARRAY['01020300 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 40400000',
                  '01020301 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 40400000',
                  '01030300 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 40400000',
                  '01020600 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 40400000',
                  '01020300 0001 0001 40000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 40400000',
                  '01020300 0001 0001 00000001 fffffff9 00000004 7ff8000000000000 3ff0000000000000 40400000',
                  '01020300 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000 7fc00000',
                  '01020300 0001 0001 00000001 fffffff9 00000004 3fe0000000000000 3ff0000000000000',
                  '01020300 0001 0001']) hex;
