#!/usr/bin/perl

# postgres_fdw reads through a cursor, which the other server's index serves.  This server relies on
# the order of the rows, however low the other's recall.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

plan skip_all => 'postgres_fdw is not installed'
  unless $node->safe_psql('postgres', q{SELECT 1 FROM pg_available_extensions WHERE name = 'postgres_fdw'});

# At this recall, many bounds are wrong.
my $address = sprintf q{host '%s', port '%d'}, $node->host, $node->port;
$node->safe_psql(
	'postgres', qq{
	CREATE EXTENSION bayeslsh;
	CREATE EXTENSION postgres_fdw;
	CREATE TABLE near AS
		SELECT id, ARRAY[sin(id), cos(id * id), sin(id * 3.3), cos(id * 0.7)]::real[] AS vector
		FROM generate_series(1, 2000) AS id;
	CREATE INDEX ON near USING bayeslsh (vector);
	CREATE SERVER other FOREIGN DATA WRAPPER postgres_fdw OPTIONS ($address, dbname 'postgres',
		extensions 'bayeslsh', options '-c bayeslsh.recall=0.01 -c enable_sort=off -c jit=off');
	CREATE USER MAPPING FOR CURRENT_USER SERVER other;
	CREATE FOREIGN TABLE far (id int, vector real[]) SERVER other OPTIONS (table_name 'near');
	CREATE TABLE parted (id int, vector real[]) PARTITION BY LIST (id);
	CREATE FOREIGN TABLE part PARTITION OF parted DEFAULT SERVER other OPTIONS (table_name 'near');
	ANALYZE near, far, parted;});

my $distance = q{a.vector <=> '{1,2,3,4}'::real[]};

# Each is in a new session, which has yet to load the library.  Sorting here is discouraged.
sub distances
{
	my ($query) = @_;

	return [ split /\n/, $node->safe_psql('postgres', "SET enable_sort = off; SET jit = off; $query") ];
}

my $sorted = [ sort { $a <=> $b } @{ distances("SELECT $distance FROM near a") } ];
my $nearest = distances("SELECT $distance FROM far a ORDER BY 1 LIMIT 2000");
is_deeply($nearest, $sorted, 'a search for the nearest');

foreach my $source ('far a', 'parted a', 'far a JOIN far b USING (id)',
	'(SELECT * FROM far WHERE id <= 900 UNION ALL SELECT * FROM far WHERE id > 900) a')
{
	is_deeply(
		distances("SELECT d FROM (SELECT $distance, row_number() OVER (ORDER BY $distance) FROM $source) r (d, n) ORDER BY n"),
		$sorted, "a window over $source");
}
is_deeply(
	distances(qq{
		SELECT d FROM (SELECT d, row_number() OVER (ORDER BY d) AS n
		               FROM (SELECT $distance FROM far a ORDER BY 1 LIMIT 2000) top (d)) r ORDER BY n}),
	$sorted, 'a window over the distances of a search');
is_deeply(distances("SELECT $distance FROM far a ORDER BY 1"), $sorted, 'an order with no LIMIT');

$node->stop;
done_testing();
