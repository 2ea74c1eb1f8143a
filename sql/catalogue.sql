--
-- Everything that the extension creates.  What has been released must stay as it is here.
--
\pset format unaligned
\pset tuples_only on
LOAD 'bayeslsh';

CREATE TEMPORARY VIEW members AS
SELECT classid::regclass AS catalog, objid AS oid
FROM pg_depend AS member
WHERE deptype = 'e'
  AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'bayeslsh')
  -- From version 17, the array type and the table behind a type are members too.
  AND NOT EXISTS (SELECT FROM pg_depend AS owner
                  WHERE (owner.classid, owner.objid) = (member.classid, member.objid)
                    AND owner.deptype = 'i');

SELECT extversion, extrelocatable, trusted
FROM pg_extension JOIN pg_available_extension_versions ON (name, version) = (extname, extversion)
WHERE extname = 'bayeslsh';

-- The kinds of object.  There are no casts.
SELECT catalog::text, count(*) FROM members GROUP BY 1 ORDER BY 1;

-- Types.
SELECT typname, typtype, typcategory, typispreferred, typalign, typstorage,
       typinput, typoutput, typreceive, typsend,
       (SELECT string_agg(attname || ' ' || atttypid::regtype, ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = typrelid)
FROM pg_type JOIN members USING (oid) WHERE catalog = 'pg_type'::regclass ORDER BY 1;

-- Functions, with their volatility and parallel safety.
SELECT concat_ws(' ', proname || '(' || pg_get_function_arguments(oid) || ')', '->',
                 pg_get_function_result(oid),
                 CASE provolatile WHEN 'i' THEN 'immutable' WHEN 's' THEN 'stable' ELSE 'volatile' END,
                 CASE proparallel WHEN 's' THEN 'safe' WHEN 'r' THEN 'restricted' ELSE 'unsafe' END,
                 CASE WHEN proisstrict THEN 'strict' END,
                 CASE WHEN proleakproof THEN 'leakproof' END,
                 CASE WHEN prosecdef THEN 'security definer' END,
                 nullif(prosupport::text, '-'), proconfig, proacl) COLLATE "C"
FROM pg_proc JOIN members USING (oid) WHERE catalog = 'pg_proc'::regclass ORDER BY 1;

SELECT aggfnoid, aggtranstype::regtype, aggtransfn, aggcombinefn, aggfinalfn
FROM pg_aggregate JOIN members ON oid = aggfnoid WHERE catalog = 'pg_proc'::regclass;

-- Operators.
SELECT concat_ws(' ', oid::regoperator, (SELECT proname FROM pg_proc WHERE oid = oprcode),
                 'commutator ' || nullif(oprcom, 0)::regoperator,
                 'negator ' || nullif(oprnegate, 0)::regoperator,
                 nullif(oprrest::text, '-'), nullif(oprjoin::text, '-'),
                 CASE WHEN oprcanhash THEN 'hashes' END,
                 CASE WHEN oprcanmerge THEN 'merges' END) COLLATE "C"
FROM pg_operator JOIN members USING (oid) WHERE catalog = 'pg_operator'::regclass ORDER BY 1;

-- Operator classes, and their families' operators and functions.
SELECT amname, opcname, opcintype::regtype, opcdefault, opfname
FROM pg_opclass JOIN members USING (oid)
     JOIN pg_am ON pg_am.oid = opcmethod JOIN pg_opfamily ON pg_opfamily.oid = opcfamily
WHERE catalog = 'pg_opclass'::regclass ORDER BY 1, 2;

SELECT amname, opfname,
       (SELECT string_agg(concat(amopstrategy, amoppurpose, ' ', amopopr::regoperator), ' '
                          ORDER BY amopstrategy, amopopr::regoperator::text COLLATE "C")
        FROM pg_amop WHERE amopfamily = family.oid),
       (SELECT string_agg(amprocnum || ' ' || amproc, ' ' ORDER BY amprocnum)
        FROM pg_amproc WHERE amprocfamily = family.oid)
FROM pg_opfamily AS family JOIN members USING (oid) JOIN pg_am ON pg_am.oid = opfmethod
WHERE catalog = 'pg_opfamily'::regclass ORDER BY 1, 2;

-- Settings.  The most memory depends on the platform.
SELECT name, context, vartype, boot_val, unit, min_val,
       CASE WHEN unit IS DISTINCT FROM 'kB' THEN max_val END, enumvals
FROM pg_settings WHERE name LIKE 'bayeslsh.%' ORDER BY name COLLATE "C";
