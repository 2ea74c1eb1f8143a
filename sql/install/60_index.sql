-- The index access method and its operator classes.

CREATE FUNCTION bayeslsh_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME', 'bayeslsh_handler' LANGUAGE C;
COMMENT ON FUNCTION bayeslsh_handler(internal) IS 'bayeslsh index access method handler';

CREATE ACCESS METHOD bayeslsh TYPE INDEX HANDLER bayeslsh_handler;
COMMENT ON ACCESS METHOD bayeslsh IS 'index for similarity tests and nearest neighbours';

-- The planner uses this operator to carry a test's query and threshold to an index scan.
CREATE FUNCTION bayeslsh_may_reach(anyelement, record) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_may_reach' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION bayeslsh_may_reach(anyelement, record) IS 'implementation of ~>= operator';

CREATE OPERATOR ~>= (LEFTARG = anyelement, RIGHTARG = record, FUNCTION = bayeslsh_may_reach);
COMMENT ON OPERATOR ~>= (anyelement, record) IS 'internal: index condition for a test with a threshold';

-- A family has every operator that a column of its types can meet, once needless casts are undone.
-- The strategy numbers are those of src/index/strategy.c.
DO $$
DECLARE
    family record;
    class record;
    members text;
BEGIN
    FOR family IN
        SELECT * FROM (VALUES
            ('text_ops', '{text}'::text[], '{}'::text[], 'texts'),
            ('array_ops', '{anycompatiblearray}',
             '{smallint[],integer[],bigint[],numeric[],real[],float8[]}', 'arrays'),
            ('float_array_ops', '{}', '{real[],float8[]}', 'vectors'),
            ('tsvector_ops', '{tsvector}', '{tsvector}', 'tsvectors'),
            ('featureset_ops', '{featureset}', '{featureset}', 'featuresets'),
            ('minhash_ops', '{minhash}', '{minhash}', 'minhash sketches'),
            ('simhash_ops', '{}', '{simhash}', 'simhash sketches')
        ) AS families (name, with_minima, with_products, subject)
    LOOP
        SELECT pg_catalog.string_agg(pg_catalog.format(
                   'OPERATOR %s %s (%3$s, %3$s) %4$s', number, operator, type,
                   CASE WHEN orders THEN 'FOR ORDER BY pg_catalog.float_ops' END), ', ')
        INTO members
        FROM (VALUES (1, '~=', false, false), (2, '<@~', false, false), (3, '@>~', false, false),
                     (4, '<%>', true, false), (5, '<@~>', true, false), (6, '<~@>', true, false),
                     (7, '<=>', true, true), (8, '<#>', true, true)
             ) AS strategies (number, operator, orders, products),
             pg_catalog.unnest(CASE WHEN products THEN family.with_products ELSE family.with_minima END) AS type;

        EXECUTE pg_catalog.format($sql$
            CREATE OPERATOR FAMILY %1$s USING bayeslsh;
            ALTER OPERATOR FAMILY %1$s USING bayeslsh ADD %2$s, OPERATOR 10 ~>= (anyelement, record);
            COMMENT ON OPERATOR FAMILY %1$s USING bayeslsh IS %3$L;
        $sql$, family.name, members, 'similarity of ' || family.subject);
    END LOOP;

    FOR class IN
        SELECT * FROM (VALUES
            ('text_ops', 'text', 'text_ops'),
            ('bpchar_ops', 'bpchar', 'text_ops'),
            ('array_ops', 'anyarray', 'array_ops'),
            ('float4_array_ops', 'real[]', 'float_array_ops'),
            ('float8_array_ops', 'float8[]', 'float_array_ops'),
            ('tsvector_ops', 'tsvector', 'tsvector_ops'),
            ('featureset_ops', 'featureset', 'featureset_ops'),
            ('minhash_ops', 'minhash', 'minhash_ops'),
            ('simhash_ops', 'simhash', 'simhash_ops')
        ) AS classes (name, type, family_name)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE OPERATOR CLASS %1$s DEFAULT FOR TYPE %2$s USING bayeslsh FAMILY %3$s AS STORAGE %2$s;
            COMMENT ON OPERATOR CLASS %1$s USING bayeslsh IS %4$L;
        $sql$, class.name, class.type, class.family_name, 'similarity of ' || class.type || ' values');
    END LOOP;
END
$$;

ALTER OPERATOR FAMILY featureset_ops USING bayeslsh
    ADD OPERATOR 9 <%> (featureset, featureset[]) FOR ORDER BY pg_catalog.float_ops;

CREATE FUNCTION bayeslsh_index_info(
    index regclass,
    OUT metric text, OUT threshold float8, OUT bits integer, OUT scheme text, OUT seed integer,
    OUT rows bigint, OUT size bigint, OUT unmerged_rows bigint, OUT format_version integer,
    OUT dimensions integer, OUT directory text, OUT bands integer, OUT runs integer,
    OUT dead_slots bigint, OUT free_slots bigint, OUT unicode_version text)
    AS 'MODULE_PATHNAME', 'bayeslsh_index_info' LANGUAGE C VOLATILE STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION bayeslsh_index_info(regclass) IS 'how a bayeslsh index was built, and what it holds';

CREATE FUNCTION bayeslsh_index_check(index regclass) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_index_check' LANGUAGE C VOLATILE STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION bayeslsh_index_check(regclass)
    IS 'raise an error unless a bayeslsh index is whole and agrees with its table';
