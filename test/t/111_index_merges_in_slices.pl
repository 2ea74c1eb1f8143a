#!/usr/bin/perl

# No insert does more than a slice of a merge, and what it has done outlasts a cancel and a crash.
# The index was built by release 0.1.0.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(sql merge_progress);
use Release qw(start_release_node replace_library);
use Test::More;

# Each row has 100 entries.  The large run has 2 million, or 1,500 pages, and is merged once a third
# as many are newer.
my $old = start_release_node('old');
sql(
	$old, q{
	CREATE EXTENSION bayeslsh;
	CREATE EXTENSION pageinspect;
	CREATE FUNCTION tags_of(id int) RETURNS int[] IMMUTABLE LANGUAGE sql
	RETURN ARRAY(SELECT generate_series(50 * id, 50 * id + 99));
	CREATE TABLE items (id serial, tags int[]) WITH (autovacuum_enabled = off);
	INSERT INTO items (tags) SELECT tags_of(id) FROM generate_series(1, 20000) AS id;
	CREATE INDEX items_tags ON items USING bayeslsh (tags) WITH (metric = containment);
	INSERT INTO items (tags) SELECT tags_of(id) FROM generate_series(20001, 26000) AS id;});
my $node = replace_library($old, 'new');
sql(
	$node, q{
	CREATE PROCEDURE add_row() LANGUAGE sql
	AS $$ INSERT INTO items SELECT id, tags_of(id::int) FROM nextval('items_id_seq') AS id $$;

	-- The most WAL that any of some inserts writes.
	CREATE FUNCTION most_wal(inserts int, OUT most numeric) LANGUAGE plpgsql AS $$
	DECLARE
		before pg_lsn;
	BEGIN
		FOR i IN 1 .. inserts LOOP
			before := pg_current_wal_insert_lsn();
			CALL add_row();
			most := greatest(most, pg_current_wal_insert_lsn() - before);
		END LOOP;
	END $$;});

my $most_wal = 0;

# Insert rows until the large run is being merged, or else until it no longer is.
sub insert_until
{
	my ($is_merging) = @_;

	foreach (1 .. 200)
	{
		my $merge = merge_progress($node, 'items_tags');
		my $wal;

		return $merge if ($merge->{count} > 0 && $merge->{first_run} == 0) == $is_merging;
		$wal = sql($node, 'SELECT most_wal(30)');
		$most_wal = $wal if $wal > $most_wal;
	}
	die 'the merge never began or ended';
}

# Is the index sound, and does it find every 50th row by its own tags?
sub is_whole
{
	my ($name) = @_;

	return is(
		sql(
			$node, q{
			SET enable_seqscan = off;
			SELECT bayeslsh_index_check('items_tags'), count(*) FROM items q
			WHERE id % 50 = 0 AND q.id <> ALL (ARRAY(SELECT id FROM items WHERE containment_at_least(q.tags, tags, 1)))}),
		't|0', "$name: no row is lost");
}

my $begun = insert_until(1);
is_whole('in the middle of a merge');

# Each of these statements has work for many slices, and time for hardly one.
my (undef, undef, $errors) = $node->psql(
	'postgres',
	'SET statement_timeout = 2;'
	  . 'INSERT INTO items SELECT id, tags_of(id::int) FROM generate_series(100000, 110000) AS id;' x 6,
	on_error_stop => 0);
like($errors, qr/statement timeout/, 'inserts are cancelled');
sql($node, 'CREATE TABLE flush_wal ()');
my $cancelled = merge_progress($node, 'items_tags');
cmp_ok($cancelled->{written}, '>', $begun->{written}, 'and the merge goes on all the same');

$node->stop('immediate');
$node->start;
is_deeply(merge_progress($node, 'items_tags'), $cancelled, 'a crash loses none of that');
is_whole('after the crash');

insert_until(0);
cmp_ok(sql($node, q{SELECT runs FROM bayeslsh_index_info('items_tags')}), '<=', 4, 'inserts alone finish the merge');
cmp_ok($most_wal, '<', 1_000_000, "of 16 MB in all, no insert wrote more than $most_wal bytes");
is_whole('after the merge');

$node->stop;
done_testing();
