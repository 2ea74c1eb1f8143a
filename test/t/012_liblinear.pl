#!/usr/bin/perl

# LIBLINEAR reads what COPY makes of to_libsvm(), and learns from it.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'LIBLINEAR is not installed'
  unless grep { -x "$_/liblinear-train" } split /:/, $ENV{PATH};

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
my $directory = PostgreSQL::Test::Utils::tempdir;

# A row has about 10 of its class's 40 features, among 30 that say nothing.  Two rows are empty.
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION bayeslsh;
	CREATE TABLE examples AS
		SELECT id, id % 3 AS class, id > 900 AS held_out,
		       ARRAY(SELECT CASE WHEN n <= 10 THEN 1000 * (1 + id % 3) + draw % 40
		                         ELSE draw % 1000 END
		             FROM generate_series(1, 40) n, abs(hashint4(id * 100 + n)) draw
		             WHERE id NOT IN (1, 1200)) AS value
		FROM generate_series(1, 1200) id;
});

# Write the training rows and the held-out rows, train, and return the predictions.
sub learn
{
	my ($label, $bits, @options) = @_;

	for my $part ([ train => 'NOT held_out' ], [ test => 'held_out' ])
	{
		my ($name, $condition) = @$part;
		my $query = "SELECT to_libsvm($label, to_minhash(value, 200, $bits)) "
		  . "FROM examples WHERE $condition ORDER BY id";

		$node->safe_psql('postgres', "\\copy ($query) TO '$directory/$name'");
	}
	command_ok([ 'liblinear-train', '-q', @options, "$directory/train", "$directory/model" ],
		"LIBLINEAR trains on $label at $bits bits");
	command_ok([ 'liblinear-predict', map { "$directory/$_" } qw(test model predicted) ],
		'and predicts');
	return split /\n/, slurp_file("$directory/predicted");
}

# How many of the 300 held-out rows have their class, whose number is their place plus 1, mod 3.
sub count_right
{
	my (@classes) = @_;

	return scalar grep { $classes[$_] == ($_ + 1) % 3 } 0 .. $#classes;
}

my @predicted = learn('class', 8);
is(scalar @predicted, 300, 'every row gets a prediction, even an empty one');
cmp_ok(count_right(@predicted), '>=', 285, 'at least 95% of them are right');

# The model goes back into SQL: its weights follow the line "w", a line for each column.
my (undef, $weights) = split /^w\n/m, slurp_file("$directory/model");
my $labels = join ',', split ' ', (slurp_file("$directory/model") =~ /^label (.*)$/m)[0];
my $matrix = join ',', map { '{' . join(',', split ' ') . '}' } split /\n/, $weights;
is( $node->safe_psql(
		'postgres', qq{
		CREATE TABLE weights AS
			SELECT (place - 1) / 3 + 1 AS feature, (ARRAY[$labels])[(place - 1) % 3 + 1] AS label, weight
			FROM unnest('{$matrix}'::float8[]) WITH ORDINALITY AS w (weight, place)
			WHERE weight <> 0;
		ANALYZE weights;
		SELECT DISTINCT ON (id) label
		FROM examples, unnest(minhash_features(to_minhash(value, 200, 8))) feature
		JOIN weights USING (feature)
		WHERE held_out
		GROUP BY id, label ORDER BY id, sum(weight) DESC;
	}),
	join("\n", @predicted[ 0 .. 298 ]),
	'minhash_features() and the weights give the same predictions in SQL');

cmp_ok(count_right(learn('abs(hashint4(id)) % 3', 8)),
	'<', 140, 'labels that are unrelated to the rows teach it nothing');

# Regression, on labels that have a sign and a fraction.
cmp_ok(count_right(map { sprintf '%.0f', 2 * $_ + 1 } learn('(class - 1) / 2.0', 4, qw(-s 11))),
	'>=', 200, 'a regression lands nearest to the right label for two rows in three');

$node->stop;
done_testing();
