#!/usr/bin/perl

# The planner finds the index on a citext column, and on a pgvector column that is indexed as
# real[], in whatever schema bayeslsh is.  A missing extension's part is skipped.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE SCHEMA "Far off"; CREATE EXTENSION bayeslsh SCHEMA "Far off"');

# Create an extension, if it is there.
sub create_extension
{
	my ($name) = @_;

	return $node->psql('postgres', "CREATE EXTENSION $name") == 0;
}

# Check that each ending of a query uses the table's index, and finds row 7 alone.
sub check_all
{
	my ($table, $search_path, @endings) = @_;

	foreach my $ending (@endings)
	{
		my $query = "SELECT id FROM $table $ending";
		my $result =
		  $node->safe_psql('postgres', "SET search_path = $search_path; EXPLAIN $query; $query");

		like($result, qr/ ${table}_index\s.*\n7\z/s, substr $query, 0, 70);
	}
	return;
}

SKIP:
{
	skip 'citext is not installed', 1 unless create_extension('citext');
	$node->safe_psql(
		'postgres', q{
		CREATE TABLE names AS
		SELECT id, md5(id::text)::citext AS name, ARRAY[id::text, md5(id::text)]::citext[] AS words
		FROM generate_series(1, 3000) id;
		CREATE INDEX names_index ON names USING bayeslsh (name);
		CREATE TABLE lists AS TABLE names;
		CREATE INDEX lists_index ON lists USING bayeslsh (words);
		ANALYZE});
	check_all(
		'names', 'public',
		q{WHERE name OPERATOR("Far off".~=) md5('7')},
		q{WHERE "Far off".jaccard_at_least(md5('7')::citext, name, 0.9)},
		q{ORDER BY name OPERATOR("Far off".<%>) md5('7') LIMIT 1});
	check_all('lists', 'public', q{WHERE words OPERATOR("Far off".~=) ARRAY['7', md5('7')]});
}

SKIP:
{
	skip 'pgvector is not installed', 1 unless create_extension('vector');
	$node->safe_psql(
		'postgres', q{
		CREATE TABLE items AS
		SELECT id, array_agg(hashint4(id * 32 + i) % 100)::vector(32) AS embedding
		FROM generate_series(1, 3000) id, generate_series(1, 32) i GROUP BY id;
		CREATE INDEX items_index ON items USING bayeslsh ((embedding::real[]));
		ANALYZE});
	my $vector = $node->safe_psql('postgres', 'SELECT embedding FROM items WHERE id = 7');
	my $array = $vector =~ tr/[]/{}/r;

	check_all(
		'items',
		'public, "Far off"',
		qq{ORDER BY embedding::real[] <=> '$array' LIMIT 1},
		qq{ORDER BY embedding::real[] <=> '$array'::float8[] LIMIT 1},
		qq{ORDER BY embedding <=> '$array'::real[] LIMIT 1},
		qq{ORDER BY embedding::real[] <#> '$vector'::vector LIMIT 1},
		qq{WHERE cosine_at_least(embedding, '$vector'::vector, 0.99)},
		qq{WHERE cosine_at_least('$array'::real[], embedding, 0.99)},
		qq{WHERE cosine_at_least(embedding::real[], '$array'::float8[], 0.99)});
}

$node->stop;
done_testing();
