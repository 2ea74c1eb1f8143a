--
-- Every object of the extension explains itself to \df+, \do+, \dT+ and the like
--
CREATE TEMPORARY VIEW members AS
SELECT pg_describe_object(classid, objid, 0) AS object,
       obj_description(objid, classid::regclass::name) AS comment
FROM pg_depend
WHERE deptype = 'e'
  AND refclassid = 'pg_extension'::regclass
  AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'bayeslsh')
  -- From version 17, the array type and the table behind a type are members too.
  AND NOT EXISTS (SELECT FROM pg_depend AS owner
                  WHERE (owner.classid, owner.objid) = (pg_depend.classid, pg_depend.objid)
                    AND owner.deptype = 'i');

SELECT object FROM members WHERE comment IS NULL ORDER BY 1;

-- That search does find an object without one.
BEGIN;
COMMENT ON TYPE cluster_member IS NULL;
SELECT object FROM members WHERE comment IS NULL ORDER BY 1;
ROLLBACK;

SELECT obj_description(oid, 'pg_extension') IS NOT NULL AS extension_has_one
FROM pg_extension WHERE extname = 'bayeslsh';
