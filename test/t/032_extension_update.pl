#!/usr/bin/perl

# What an earlier release stored works with this library, before ALTER EXTENSION UPDATE and after
# it, and the update leaves the same SQL objects as a new installation.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use Belongings qw(create_belongings ask check_answers prepare_move check_later_writes);
use Cwd qw(getcwd);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'it needs tools/test --update-from' unless $ENV{BAYESLSH_TEST_RELEASE_INSTALL};

my $old = PostgreSQL::Test::Cluster->new('old', install_path => $ENV{BAYESLSH_TEST_RELEASE_INSTALL});
$old->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$old->start;

# The release's own script uses all that it offered, and nothing that came later.
my $checkout = getcwd;
chdir $ENV{BAYESLSH_TEST_RELEASE_SOURCE} or die "cannot change directory: $!";
create_belongings($old, 'kept', 'public');
chdir $checkout or die "cannot change directory: $!";
my ($expected, $expected_later) = prepare_move($old, 'kept');
$old->safe_psql('postgres', 'CREATE DATABASE bare');
$old->safe_psql('bare', 'CREATE EXTENSION bayeslsh');
$old->stop;
$old->backup_fs_cold('files');

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init_from_backup($old, 'files');
$new->start;
check_answers($new, 'kept', $expected, 'with the new library');
ask($new, 'kept', 'ALTER EXTENSION bayeslsh UPDATE');
check_answers($new, 'kept', $expected, 'after the update');
check_later_writes($new, 'kept', $expected_later);

# For pg_upgrade, pg_dump writes out an extension's members.  What it says of their OIDs is left out.
sub members
{
	my ($database) = @_;
	my ($dump, $errors) = run_command(
		[ 'pg_dump', '--binary-upgrade', '--schema-only', '--dbname', $new->connstr($database) ]);

	die $errors if $errors;
	return [ sort grep { /\S/ && !/binary_upgrade_set_next/ } split /;\n|^(?:--|\\(?:un)?restrict).*\n/m, $dump ];
}

$new->safe_psql('postgres', 'CREATE DATABASE fresh');
$new->safe_psql('fresh', 'CREATE EXTENSION bayeslsh');
$new->safe_psql('bare', 'ALTER EXTENSION bayeslsh UPDATE');
my $fresh = members('fresh');
ok(scalar(grep { /CREATE FUNCTION public.similar_pairs/ } @$fresh), 'the dump has the members');
is_deeply(members('bare'), $fresh, 'an updated extension equals a new one');

done_testing();
