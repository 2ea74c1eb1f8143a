# What the tests of the index share.  sql/include/workload.sql has their tables and searches.
package IndexTest;

use strict;
use warnings FATAL => 'all';

use Exporter qw(import);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

our @EXPORT_OK = qw(is_long seed_randomly start_node sql start_psql start_pgbench finishes
  check_indexes check_recall start_writers start_readers stripe_count merge_progress await_vacuum_merge start_slow_vacuum);

# Should a test take its long form?
sub is_long
{
	return ($ENV{BAYESLSH_TEST_LONG} // '') eq '1';
}

# Seed rand(), and say how to repeat that.
sub seed_randomly
{
	my $seed = $ENV{BAYESLSH_TEST_SEED} || 1;

	note "BAYESLSH_TEST_SEED=$seed";
	return srand $seed;
}

# Start a server that has run a file of sql/include.  The options are those of init().
sub start_node
{
	my ($include, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new('primary');

	$node->init(%options);
	$node->append_conf(
		'postgresql.conf', qq{
		search_path = 'chapter, public'
		shared_buffers = 64MB
		max_wal_size = 1GB
		log_statement = none
		jit = off
		statement_timeout = ${PostgreSQL::Test::Utils::timeout_default}s});
	$node->start;
	sql($node, "CREATE EXTENSION bayeslsh; CREATE EXTENSION pageinspect;\n\\i sql/include/$include.sql");
	return $node;
}

sub sql
{
	my ($node, $commands) = @_;

	return $node->safe_psql('postgres', $commands);
}

# Start a program, whose output is kept for finishes().
sub start_program
{
	my @command = @_;
	my $output = '';

	return {
		output => \$output,
		process => IPC::Run::start(
			\@command, '<', \undef, '>&', \$output,
			IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default))
	};
}

# Run commands in the background, one after another.
sub start_psql
{
	my ($node, @commands) = @_;

	return start_program('psql', '-XAtq', '-v', 'ON_ERROR_STOP=1', '-d', $node->connstr('postgres'),
		map { ('-c', $_) } @commands);
}

# Run scripts in the background.  Each is a weight and a text.
sub start_pgbench
{
	my ($node, $options, @scripts) = @_;
	my $folder = PostgreSQL::Test::Utils::tempdir;
	my @files;

	foreach my $number (0 .. $#scripts)
	{
		append_to_file("$folder/$number", $scripts[$number][1]);
		push @files, "--file=$folder/$number\@$scripts[$number][0]";
	}
	return start_program('pgbench', '--no-vacuum', @$options, @files, $node->connstr('postgres'));
}

# Test that a program in the background ends well.
sub finishes
{
	my ($program, $name) = @_;

	return ok($program->{process}->finish, $name) || diag(${ $program->{output} });
}

# Three sessions that replace rows, roll back, and vacuum.  Each has rows of its own, and every
# source stays among the items.
sub start_writers
{
	my ($node, @options) = @_;
	my $replace = q{
		\set first 400 * :client_id + random(0, 380)
		BEGIN;
		DELETE FROM items WHERE id BETWEEN :first AND :first + 19;
		INSERT INTO items SELECT * FROM sources WHERE id BETWEEN :first AND :first + 19;
	};

	return start_pgbench(
		$node,
		[ '--client=3', @options ],
		[ 8, "$replace COMMIT;" ],
		[ 1, "$replace ROLLBACK;" ],
		[ 1, 'VACUUM (INDEX_CLEANUP ON) items;' ]);
}

# Two sessions that fail if an index and a sequential scan disagree.
sub start_readers
{
	my ($node, @options) = @_;

	return start_pgbench(
		$node,
		[ '--client=2', @options ],
		[   1, q{
			\set query_id random(0, 1199)
			BEGIN ISOLATION LEVEL REPEATABLE READ;
			CALL assert_exact(:query_id);
			COMMIT;}
		]);
}

sub read_metapage
{
	my ($node, $index, $template) = @_;

	return unpack "x24 $template", pack 'H*', sql($node, "SELECT encode(get_raw_page('$index', 0), 'hex')");
}

sub stripe_count
{
	my ($node, $index) = @_;

	return (read_metapage($node, $index, 'x1736 L'))[0];
}

# The number of merges that an index has under way and, of the oldest, its first run, the entries that
# it has written, and whether it is a vacuum's.  doc/formats.md has the offsets.
sub merge_progress
{
	my ($node, $index) = @_;
	my %merge;

	@merge{qw(count written first_run by_vacuum)} = read_metapage($node, $index, 'x1776 L x4 x8 Q x8 S x2 L');
	return \%merge;
}

# Wait until a vacuum is in the middle of merging an index.
sub await_vacuum_merge
{
	my ($node, $index) = @_;

	foreach (1 .. 50 * $PostgreSQL::Test::Utils::timeout_default)
	{
		return if merge_progress($node, $index)->{by_vacuum};
		sleep 0.01;
	}
	die 'the vacuum never merged';
}

# Start a vacuum that crawls, and return once it is in the middle of a merge.
sub start_slow_vacuum
{
	my ($node) = @_;
	my $vacuum = start_psql(
		$node,
		'SET vacuum_cost_delay = 20; SET vacuum_cost_limit = 5',
		'VACUUM (INDEX_CLEANUP ON, PARALLEL 0) items');

	$node->poll_query_until('postgres',
		q{SELECT count(*) = 1 FROM pg_stat_progress_vacuum WHERE phase = 'cleaning up indexes'})
	  or die 'the vacuum never came to the indexes';
	await_vacuum_merge($node, 'items_tags');
	return $vacuum;
}

# Test that every index is sound, and exact at recall 1.
sub check_indexes
{
	my ($node, $name) = @_;
	my (undef, undef, $errors) = $node->psql(
		'postgres', q{
		SELECT bayeslsh_index_check(indexrelid)
		FROM pg_index JOIN pg_class ON oid = indexrelid
		WHERE indisvalid AND relam = (SELECT oid FROM pg_am WHERE amname = 'bayeslsh');
		CALL assert_exact(0);
		CALL assert_exact(601);
		CALL assert_exact(1199);});

	return is($errors, '', "$name: the indexes agree with their table");
}

# Test that too, and the binomial bound on the rows missed by each condition.
sub check_recall
{
	my ($node, $name, $rows) = @_;
	my $misses = sql($node,
		'SELECT name, misses.*, most_failures(trials, 0.99) FROM searches, misses(condition)');

	check_indexes($node, $name);
	foreach my $line (split /\n/, $misses)
	{
		my ($search, $trials, $lost, $allowed) = split /\|/, $line;

		ok($trials == $rows && $lost <= $allowed, "$name: the condition on $search misses $lost of $trials");
	}
	return;
}

1;
