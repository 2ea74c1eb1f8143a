#!/usr/bin/perl

# A model gives the same sketches after dump and restore, into a database where every OID, the
# encoding and the settings that shape a value's text are different.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;

# Each column of the table "things", and a kernel for it.
my %kernels = (
	vector => 'rbf',
	counts => 'chi2',
	name => 'public.jaccard_similarity(text,text)',
	tags => '"Odd schema".shared_tags(text[],text[])',
	colours => 'shared_colours(colour[],colour[])',
	reading => 'close_readings(reading,reading)');

$node->safe_psql(
	'postgres', <<'SQL');
CREATE EXTENSION bayeslsh;
CREATE SCHEMA "Odd schema";
CREATE TYPE colour AS ENUM ('red', 'green', 'blue');
CREATE TYPE reading AS (taken timestamptz, lasted interval, level float8, raw bytea);

CREATE FUNCTION "Odd schema".shared_tags(a text[], b text[]) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN jaccard_similarity(a, b);
CREATE FUNCTION shared_colours(a colour[], b colour[]) RETURNS bigint IMMUTABLE LANGUAGE sql
RETURN (SELECT count(*) FROM unnest(a, b) AS pairs (x, y) WHERE x = y);
CREATE FUNCTION close_readings(a reading, b reading) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN exp(-abs(extract(epoch FROM (a).taken - (b).taken)) / 1e6 - abs((a).level - (b).level));

CREATE TABLE things AS
SELECT id, ARRAY[id / 7.0, -id % 5, 1e-3]::real[] AS vector, ARRAY[id % 3, id % 7, id] AS counts,
       U&'caf\00E9 ''' || id * 37 AS name,
       ARRAY[U&'\00FC' || id % 4, 'a "b", ' || id % 5, NULL, 'NULL'] AS tags,
       ARRAY(SELECT (enum_range(NULL::colour))[1 + id / place % 3] FROM unnest('{1,3,9}'::int[]) place) AS colours,
       (timestamptz '2020-01-02 03:04+00' + id * interval '1 day', -id * interval '1 day 1 hour', id / 7.0,
        int4send(id))::reading AS reading
FROM generate_series(1, 30) id;

CREATE TABLE models (subject text, method text, model kernelmodel);
CREATE TABLE sketches (subject text, method text, id int, sketch simhash);
SQL

foreach my $column (sort keys %kernels)
{
	$node->safe_psql(
		'postgres', <<"SQL");
INSERT INTO models
SELECT '$column', m, train_kernel('SELECT $column FROM things', '$kernels{$column}', method => m, landmarks => 8)
FROM unnest(ARRAY['anylsh', 'klsh']) m;
INSERT INTO sketches
SELECT subject, method, id, to_simhash($column, model) FROM models, things WHERE subject = '$column';
SQL
}

# A model may also be a constant in a table's definition.
$node->safe_psql(
	'postgres', <<'SQL');
SELECT model FROM models WHERE subject = 'tags' AND method = 'anylsh' \gset
CREATE TABLE tagged (id int, tags text[],
                     sketch simhash GENERATED ALWAYS AS (to_simhash(tags, :'model'::kernelmodel)) STORED);
INSERT INTO tagged SELECT id, tags FROM things;
CREATE INDEX ON tagged USING bayeslsh (sketch);

CREATE DATABASE restored TEMPLATE template0 ENCODING 'LATIN1';
SQL

my $dump = PostgreSQL::Test::Utils::tempdir() . '/dump';
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$dump", 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', $dump ], 'restore');

my $other_settings = <<'SQL';
SET DateStyle = 'SQL, DMY'; SET TimeZone = 'XXX-9'; SET IntervalStyle = sql_standard;
SET extra_float_digits = -3; SET bytea_output = escape; SET array_nulls = off;
SET quote_all_identifiers = on; SET search_path = "Odd schema", public;
SQL

foreach my $column (sort keys %kernels)
{
	my $same = $node->safe_psql(
		'restored', <<"SQL");
$other_settings
SELECT count(*) FILTER (WHERE sketch = to_simhash($column, model)), count(DISTINCT sketch) >= 40
FROM sketches JOIN models USING (subject, method) JOIN things USING (id) WHERE subject = '$column';
SQL
	is($same, '60|t', "$kernels{$column} gives the same sketches");
}

is( $node->safe_psql(
		'restored',
		q{SELECT count(*) FROM tagged JOIN sketches USING (id, sketch) WHERE subject = 'tags'}),
	30,
	'a generated column is computed anew to the same sketches');

$node->stop;
done_testing();
