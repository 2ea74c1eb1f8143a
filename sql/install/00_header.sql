\echo Use "CREATE EXTENSION bayeslsh" to load this file. \quit

-- The extension is trusted, so this runs as a superuser in a schema that anyone may have prepared.
-- A function there wins over pg_catalog's if it matches a call better.  So every call names its
-- schema, and every operator is given exactly the types that it takes.

