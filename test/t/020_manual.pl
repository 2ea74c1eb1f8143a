#!/usr/bin/perl

# The manual's SQL runs, and the pages show its real output.
#
# Each page gets a new database and one psql session, which runs its ```sql blocks in order.  A plain
# block right after a query must be what psql prints.  A guide makes its own tables, and shows the
# output of every query.  The other pages find their tables in test/manual.sql.
use strict;
use warnings FATAL => 'all';

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $END_OF_BLOCK = '-- end of block';

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;

my %available = map { $_ => 1 } split /\n/,
  $node->safe_psql('postgres', 'SELECT name FROM pg_available_extensions');

# The other extensions that some SQL names, outside its comments.
sub extensions_named
{
	my ($sql) = @_;

	$sql =~ s/--.*//g;
	return grep { $sql =~ /\b$_\b/ } qw(vector pg_trgm);
}

# A page's SQL blocks, in order.  A block needs the extensions that its section has named so far.
sub read_blocks
{
	my ($page) = @_;
	my $text = slurp_file($page);
	my (@blocks, @needs);

	while ($text =~ /^(\#+)\ |^(\ *)```(\w*)\n(.*?)^\2```\n(?:\n?```\n(.*?)^```\n)?/msgx)
	{
		my ($heading, $language, $sql, $output, $start) = ($1, $3, $4, $5, $-[0]);

		@needs = () if $heading;
		next if $heading || $language ne 'sql';
		push @needs, extensions_named($sql);
		push @blocks,
		  {
			name => "$page:" . (1 + substr($text, 0, $start) =~ tr/\n//),
			sql => $sql,
			output => $output,
			missing => join(', ', grep { !$available{$_} } @needs)
		  };
	}
	return @blocks;
}

# Run the blocks until one fails.  Returns what each of the good ones printed, and then the rest.
sub run_blocks
{
	my ($setup, @blocks) = @_;
	my $script = join '', map { "$_->{sql}\\warn '$END_OF_BLOCK'\n" } @blocks;
	my $printed = '';

	$node->safe_psql('postgres', 'DROP DATABASE IF EXISTS page; CREATE DATABASE page');
	$node->safe_psql('page', $setup);
	$script =~ s/^CREATE EXTENSION bayeslsh;//mg;
	local $ENV{PGCLIENTENCODING} = 'UTF8';
	IPC::Run::run([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', $node->connstr('page') ],
		'<', \$script, '>&', \$printed);
	return split /^\Q$END_OF_BLOCK\E\n/m, $printed, -1;
}

# psql pads its lines and ends with an empty one, which the manual leaves out.
sub trimmed
{
	my ($text) = @_;

	return $text =~ s/ +$//mgr =~ s/\n+\z//r;
}

foreach my $page ('README.md', glob('doc/*.md doc/guides/*.md'))
{
	my $is_guide = $page =~ m{/guides/};
	my @blocks = read_blocks($page);
	my $setup = 'CREATE EXTENSION bayeslsh;' . ($is_guide ? '' : slurp_file('test/manual.sql'));
	my @printed = run_blocks($setup, grep { !$_->{missing} } @blocks);
	my $failure = pop @printed;

	ok((grep { defined $_->{output} } @blocks), "$page shows some output") if $is_guide;
	foreach my $block (@blocks)
	{
		if ($block->{missing})
		{
			Test::More->builder->skip("$block->{name} needs $block->{missing}");
		}
		elsif (!@printed)
		{
			fail("$block->{name} runs");
			diag($failure);
			last;
		}
		elsif ($is_guide || defined $block->{output})
		{
			is( trimmed(shift @printed),
				trimmed($block->{output} // ''),
				"$block->{name} prints what the page shows");
		}
		else
		{
			shift @printed;
			pass("$block->{name} runs");
		}
	}
}

$node->stop;
done_testing();
