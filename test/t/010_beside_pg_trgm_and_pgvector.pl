#!/usr/bin/perl

# bayeslsh installs beside pg_trgm and pgvector, in either order and in any schema.  Plain literals
# then still resolve, to our functions and to theirs.  Without pgvector, its part is skipped.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my $has_pgvector = $node->safe_psql('postgres',
	q{SELECT count(*) FROM pg_available_extensions WHERE name = 'vector'});
my @others = ('pg_trgm', $has_pgvector ? 'vector' : ());

# Each of these is true.
my @plain = (
	q{jaccard_similarity('a b', 'a c') = 1 / 3::float8},
	q{jaccard_similarity(ARRAY[1,2], ARRAY[2,3]) = 1 / 3::float8},
	q{cosine_similarity(ARRAY[1,2,3], ARRAY[3,2,1]) = 10 / 14::float8},
	q{inner_product(ARRAY[1,2,3], ARRAY[3,2,1]) = 10},
	q{(reals <=> ARRAY[0.3, 0.4]) < 1e-9},
	q{(doubles <=> '{3,4}') = 0},
	q{(doubles <#> reals) = -25},
	q{bigints ~= ARRAY[3,4]},
	q{(name <%> 'acme corp') = 0.5},
	q{name ~= 'acme' AND 'acme' <@~ name AND name @>~ 'acme'},
	q{point(1, 2) ~= '(1,2)'},
	q{similarity(name, 'acme corp') = 0.5 AND (name <-> 'acme corp') = 0.5},
	q{name % 'acme corp' AND name <% 'acme corp'});
my @with_pgvector = (
	q{cosine_similarity(embedding, embedding) = 1},
	q{cosine_at_least(embedding, '[4,3]'::vector, 0.96)},
	q{inner_product_at_least(embedding, ARRAY[1,1], 7)},
	q{(embedding <=> reals) = 0},
	q{to_simhash(embedding) = to_simhash(reals)},
	q{inner_product(embedding, '[1,1]') = 7 AND (embedding <#> '[1,1]') = -7},
	q{(embedding <=> '[3,4]') = 0 AND cosine_distance(embedding, '[3,4]') = 0},
	q{jaccard_distance('1100', '1000') = 0.5 AND (B'1100' <%> '1000') = 0.5});

my %layouts = (
	before => [ map { "CREATE EXTENSION $_" } 'bayeslsh', @others ],
	after => [ map { "CREATE EXTENSION $_" } @others, 'bayeslsh' ],
	apart => [
		map { "CREATE SCHEMA own_$_; CREATE EXTENSION $_ SCHEMA own_$_" } @others, 'bayeslsh'
	],
	moved => [
		(map { "CREATE EXTENSION $_" } 'bayeslsh', @others),
		'CREATE SCHEMA "Odd name"; ALTER EXTENSION bayeslsh SET SCHEMA "Odd name"'
	]);

# Check that each condition holds for the one row of a table.
sub check_all
{
	my ($database, @conditions) = @_;

	foreach my $condition (@conditions)
	{
		is($node->safe_psql($database, "SELECT $condition FROM items"),
			't', "$database: $condition");
	}
	return;
}

foreach my $database (sort keys %layouts)
{
	$node->safe_psql(
		'postgres', qq{
		CREATE DATABASE $database;
		ALTER DATABASE $database SET search_path =
			public, own_pg_trgm, own_bayeslsh, own_vector, "Odd name"});
	$node->safe_psql($database, join ';', @{ $layouts{$database} });
	$node->safe_psql(
		$database, q{
		CREATE TABLE items (name varchar, reals real[], doubles float8[], bigints bigint[]);
		INSERT INTO items VALUES ('Acme', '{3,4}', '{3,4}', '{3,4}')});
	check_all($database, @plain);

  SKIP:
	{
		skip 'pgvector is not installed', 1 unless $has_pgvector;
		$node->safe_psql($database, q{ALTER TABLE items ADD embedding vector(2) DEFAULT '[3,4]'});
		check_all($database, @with_pgvector);
	}
}

$node->stop;
done_testing();
