#!/usr/bin/perl

# Scans, inserts and vacuum keep to the server's rules for buffers, their locks and their pins.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long start_node sql start_psql start_slow_vacuum);
use Test::More;

# In seconds.  What is timed below takes no time at all, or else many times as long.
my $allowed_wait = 10;

my $node = start_node('searches');

# Stop a program in the background whose session is in this state.
sub cancel
{
	my ($program, $condition) = @_;

	sql($node, "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE $condition");
	$program->{process}->finish;
	return;
}

# The pages of an index that a function of it does not find in shared buffers.
sub pages_read
{
	my ($index, $function) = @_;

	return sql(
		$node, qq{
		BEGIN;
		DO \$\$ BEGIN PERFORM $function('$index'); END \$\$;
		SELECT pg_stat_get_xact_blocks_fetched('$index'::regclass) -
			   pg_stat_get_xact_blocks_hit('$index'::regclass);});
}

# No timeout is served under a buffer's lock, so a scan must hash its query before it takes one.
sql(
	$node, q{
	CREATE TABLE sets AS SELECT to_featureset(ARRAY[1, 2]) AS value;
	CREATE INDEX ON sets USING bayeslsh (value) WITH (metric = inner_product, bits = 8192);
	CREATE UNLOGGED TABLE large (value featureset);
	ALTER TABLE large ALTER value SET STORAGE EXTERNAL;
	INSERT INTO large SELECT to_featureset(ARRAY(SELECT generate_series(1, 500000)));});
foreach my $search ('WHERE inner_product_at_least(value, (TABLE large), 1)',
	'ORDER BY value <#> (TABLE large) LIMIT 1')
{
	my ($errors, $timed_out) = ('', 0);

	$node->psql(
		'postgres',
		"SET enable_seqscan = off; SET jit = off; SET statement_timeout = 150; SELECT FROM sets $search",
		stderr => \$errors,
		timeout => $allowed_wait,
		timed_out => \$timed_out);
	like($errors, qr/due to statement timeout/, "a scan stops while it hashes its query: $search");
}

# A scan that has ended keeps no pin, for which a vacuum that freezes would wait.
sql(
	$node, q{
	CREATE TABLE names AS SELECT md5(id::text) AS name FROM generate_series(1, 10) AS id;
	CREATE INDEX ON names USING bayeslsh (name);});
my $idler = start_psql(
	$node,
	'SET enable_seqscan = off; BEGIN',
	q{DECLARE nearest CURSOR FOR SELECT name FROM names ORDER BY name <%> 'abc'},
	'MOVE ALL nearest', 'SELECT pg_sleep(1000)');
$node->poll_query_until('postgres', q{SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'})
  or die 'the cursor never reached its end';
is($node->psql('postgres', "SET statement_timeout = '${allowed_wait}s'; VACUUM (FREEZE) names"),
	0, 'a cursor at its end does not hold up vacuum');
cancel($idler, q{wait_event = 'PgSleep'});

# A merge takes an extent at the end of the file: here for 70,000 entries of five bytes.
sql(
	$node, q{
	CREATE TABLE items WITH (autovacuum_enabled = off) AS
		SELECT id, run_of(100 * id, 100) AS tags FROM generate_series(1, 800) AS id;
	CREATE INDEX items_tags ON items USING bayeslsh (tags) WITH (metric = containment);
	DELETE FROM items WHERE id <= 100;});
my $size = q{SELECT pg_relation_size('items_tags')};
my $built_size = sql($node, $size);
cancel(start_slow_vacuum($node), q{query LIKE 'VACUUM%'});
my $cancelled_size = sql($node, $size);
cmp_ok($cancelled_size, '>', $built_size + 350_000, 'the file covers that from the start, so no insert must extend it far');
sql($node, 'VACUUM items');
is(sql($node, $size), $cancelled_size, 'the next vacuum takes back the extent of a cancelled one');

# Each index has 120 heads, and the second a directory of even more pages.  A ring has 32.
sql(
	$node, q{
	CREATE TABLE many WITH (autovacuum_enabled = off) AS
		SELECT id, ARRAY[id] AS tags FROM generate_series(1, 120 * 168) AS id;
	CREATE INDEX many_heads ON many USING bayeslsh (tags) WITH (metric = inner_product, bits = 256);
	CREATE INDEX many_bands ON many USING bayeslsh (tags) WITH (bits = 256);
	DELETE FROM many WHERE id % 4 = 0;});
$node->append_conf('postgresql.conf', 'vacuum_buffer_usage_limit = 256kB') if $node->pg_version >= 16;
$node->restart;
my (undef, undef, $report) = $node->psql('postgres', 'VACUUM (VERBOSE, PARALLEL 1) many');
like($report, qr/for index cleanup \(planned: 1\)/, 'indexes are cleaned up in parallel');
cmp_ok(pages_read('many_heads', 'bayeslsh_index_info'), '>', 50, 'vacuum reads heads through its ring');
cmp_ok(pages_read('many_bands', 'bayeslsh_index_check'), '>', 200, 'and writes the directory through it');

# A megabyte lists 65,536 dead slots.  The others must wait for the next vacuum.
SKIP:
{
	skip 'autovacuum takes seconds to come by', 1 unless is_long();
	$node->append_conf('postgresql.conf', "autovacuum_work_mem = 1MB\nautovacuum_naptime = 1");
	$node->reload;
	sql(
		$node, q{
		CREATE TABLE emptied WITH (autovacuum_enabled = off) AS
			SELECT NULL::text AS name FROM generate_series(1, 70000);
		CREATE INDEX emptied_name ON emptied USING bayeslsh (name);
		DELETE FROM emptied;});
	sql($node, 'ALTER TABLE emptied RESET (autovacuum_enabled)');
	$node->poll_query_until('postgres', q{SELECT pg_stat_get_autovacuum_count('emptied'::regclass) > 0})
	  or die 'autovacuum never came';
	is(sql($node, q{SELECT dead_slots FROM bayeslsh_index_info('emptied_name')}),
		70_000 - 65_536, 'autovacuum keeps to autovacuum_work_mem');
}

$node->stop;
done_testing();
