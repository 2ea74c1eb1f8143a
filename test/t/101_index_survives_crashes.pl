#!/usr/bin/perl

# A crash loses no row of an index and leaks no space, and empties one that is unlogged.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql check_indexes check_recall start_slow_vacuum);
use Test::More;

my $node = start_node('workload');

# Stop without a checkpoint, wait for the programs that this cuts off, and recover.
sub crash
{
	my @programs = @_;

	$node->stop('immediate');
	$_->{process}->finish foreach @programs;
	$node->start;
	return;
}

sql(
	$node, q{
	CHECKPOINT;
	INSERT INTO items SELECT * FROM sources WHERE id < 600;
	CALL create_indexes();
	INSERT INTO items SELECT * FROM sources WHERE id >= 600;
	CREATE UNLOGGED TABLE fleeting AS TABLE sources;
	CREATE INDEX fleeting_vector ON fleeting USING bayeslsh (vector);});
crash();
check_recall($node, 'after a build and inserts', 1200);

my $nearest = q{scanned('index', 1, nearest('i.vector <=> q.vector', 400, 'fleeting',
	'(SELECT * FROM queries WHERE id = 0)'))};
is(sql($node, "SELECT cardinality($nearest)"), 0, 'an unlogged index is empty');
is( sql(
		$node, qq{
		INSERT INTO fleeting SELECT * FROM sources WHERE id < 300;
		SELECT cardinality($nearest) FROM bayeslsh_index_check('fleeting_vector');}),
	300,
	'an unlogged index takes new rows');

# A merge that is cut short leaves space reserved, which the next one takes back.
my $size = q{SELECT pg_relation_size('items_tags')};
my $built = sql($node, "REINDEX TABLE items; DELETE FROM items WHERE id % 4 = 0; $size");
foreach my $round (1 .. 3)
{
	my $vacuum = start_slow_vacuum($node);

	# A commit flushes the vacuum's WAL too.
	sql($node, "CREATE TABLE flush_$round ()");
	crash($vacuum);
}
check_indexes($node, 'in a merge');
cmp_ok(sql($node, "VACUUM items; $size"), '<=', 2 * $built, 'four merges take the room of one');

sql($node, 'INSERT INTO items SELECT * FROM sources WHERE id % 4 = 0;');
check_recall($node, 'after all these crashes', 1200);

$node->stop;
done_testing();
