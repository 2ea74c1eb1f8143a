#!/usr/bin/perl

# Recall holds after a build, after inserts, and after deletes and vacuum; and the size levels off.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql check_indexes check_recall);
use Test::More;

my $node = start_node('workload');

sql($node, 'INSERT INTO items TABLE sources; CALL create_indexes();');
check_recall($node, 'after a build', 1200);

sql($node, 'TRUNCATE items; INSERT INTO items TABLE sources;');
check_recall($node, 'after inserts into empty indexes', 1200);

# So few dead slots are only marked.
sql($node, 'DELETE FROM items WHERE id % 20 = 7; VACUUM (INDEX_CLEANUP ON) items;');
check_indexes($node, 'after a few deletes and vacuum');

sql($node, 'DELETE FROM items WHERE id % 2 = 1; VACUUM items;');
check_recall($node, 'after many deletes and vacuum', 600);

# Each row gets a slot that another had.
sql($node, 'INSERT INTO items SELECT * FROM sources WHERE id % 2 = 1 ORDER BY id DESC');
check_recall($node, 'after the slots are reused', 1200);

# Each round replaces half of the rows, and rewrites the directories.  Without reuse every round
# would make the files longer.  With it, one does only while no gap is wide enough for a run.
my (%size, %growths);
foreach my $round (1 .. 16)
{
	my %before = %size;

	%size = split /[|\n]/, sql(
		$node, q{
		UPDATE items SET tags = tags[2:] || tags[1] WHERE id % 2 = 0;
		VACUUM items;
		SELECT name, pg_relation_size('items_' || name) FROM searches;});
	$growths{$_} += $round > 4 && $size{$_} > $before{$_} foreach keys %size;
}
cmp_ok($growths{$_}, '<=', 2, "the size of the index on $_ levels off") foreach sort keys %size;
check_indexes($node, 'after many rounds');

$node->stop;
done_testing();
