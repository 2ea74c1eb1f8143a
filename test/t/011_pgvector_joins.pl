#!/usr/bin/perl

# similar_pairs() joins a column of pgvector's type directly, at a width that pgvector cannot index.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

plan skip_all => 'pgvector is not installed'
  unless $node->safe_psql('postgres',
	q{SELECT count(*) FROM pg_available_extensions WHERE name = 'vector'});

# Forty families of four.  Relatives have a cosine of about 0.9 and an inner product of about 1,000.
# Strangers are all but orthogonal.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION vector;
	CREATE EXTENSION bayeslsh;
	CREATE TABLE items (id int, embedding vector(3072));
	INSERT INTO items
		SELECT id, ARRAY(SELECT (hashint4(place * 1000 + id / 4) + hashint4(-place * 1000 - id) / 3.0) / 2 ^ 31
		                 FROM generate_series(1, 3072) AS place)
		FROM generate_series(0, 159) AS id;
	INSERT INTO items VALUES (-1, NULL), (-5, array_fill(0, '{3072}'));
	CREATE VIEW relatives AS
		SELECT a.id AS id1, b.id AS id2, a.embedding AS first, b.embedding AS second
		FROM items a JOIN items b ON a.id / 4 = b.id / 4 AND a.id < b.id AND a.id >= 0});

# Of a join's rows and the 240 pairs of relatives: how many there are, and how many meet a condition.
sub compare
{
	my ($arguments, $condition, $settings) = @_;

	return $node->safe_psql(
		'postgres', ($settings // '') . qq{
		SELECT count(*), count(*) FILTER (WHERE $condition)
		FROM similar_pairs($arguments) FULL JOIN relatives USING (id1, id2)});
}

is( compare(q{'TABLE items', 0.8, recall => 1}, 'similarity = cosine_similarity(first, second)'),
	'240|240',
	'the default metric is cosine');

foreach my $candidates (qw(scan bands))
{
	is( compare(
			q{'TABLE items', 0.8},
			'abs(1 - cosine_distance(first, second) - similarity) < 1e-5',
			"SET bayeslsh.candidates = $candidates; SET bayeslsh.verifier = bayes;"),
		'240|240',
		"$candidates: the cosines are those of pgvector");
}

is( compare(
		q{'TABLE items', 500, metric => 'inner_product'},
		'abs(inner_product(first, second) / similarity - 1) < 1e-5'),
	'240|240',
	'so are the inner products');

is( $node->safe_psql(
		'postgres', q{
		SELECT string_agg(id2::text, ' ' ORDER BY id2)
		FROM similar_pairs('SELECT id, embedding::real[]::float8[] FROM items WHERE id = 5',
		                   'TABLE items', 0.8)}),
	'4 5 6 7',
	'a vector pairs with an array');

my (undef, undef, $errors) = $node->psql('postgres',
	q{SELECT similar_pairs('TABLE items', $$VALUES (999, '[1,2]'::vector)$$, 0.8)});
like(
	$errors,
	qr/different dimensions.*3072.*row with key 999/s,
	'unequal dimensions are an error that names the row');

(undef, undef, $errors) =
  $node->psql('postgres', q{SELECT similar_pairs('TABLE items', 0.8, metric => 'jaccard')});
like($errors, qr/type vector do not have the metric "jaccard"/, 'a vector is no set');

$node->stop;
done_testing();
