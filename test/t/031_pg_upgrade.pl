#!/usr/bin/perl

# pg_upgrade keeps all that a user can store, and the indexes' own files go on working.  The old
# cluster is of the installation in BAYESLSH_TEST_OLD_INSTALL, or else of the same one as the new.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use StoredObjects qw(create_stored_objects ask check_answers prepare_move check_later_writes);
use Cwd qw(getcwd);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# Both clusters need checksums or neither, and the default differs between versions.
my @initdb = (extra => [ '--encoding=UTF8', '--no-locale', '--data-checksums' ]);
my $old = PostgreSQL::Test::Cluster->new('old', install_path => $ENV{BAYESLSH_TEST_OLD_INSTALL});
my $new = PostgreSQL::Test::Cluster->new('new');

$old->init(@initdb);
$new->init(@initdb);
note 'from ', $old->pg_version, ' to ', $new->pg_version;

$old->start;
create_stored_objects($old, 'kept', 'Far "away"');
my ($expected, $expected_later) = prepare_move($old, 'kept');

# PostgreSQL 15.20 gives columns an option of its own, which stops an upgrade to 18.6.
ask($old, 'kept', q{UPDATE pg_attribute SET attoptions = NULL WHERE attoptions::text LIKE '%pg_attver%'})
  if slurp_file($new->config_data('--includedir-server') . '/catalog/pg_attribute.h') !~ /pg_attver/;
$old->stop;

# pg_upgrade writes scripts to the current directory.
my $checkout = getcwd;
chdir $new->basedir or die "cannot change directory: $!";
command_ok(
	[   'pg_upgrade', '--no-sync',
		'--old-datadir' => $old->data_dir,
		'--new-datadir' => $new->data_dir,
		'--old-bindir' => $old->config_data('--bindir'),
		'--new-bindir' => $new->config_data('--bindir'),
		'--old-port' => $old->port,
		'--new-port' => $new->port,
		'--socketdir' => $new->host
	],
	'pg_upgrade');
chdir $checkout or die "cannot change directory: $!";

$new->start;
check_answers($new, 'kept', $expected, 'after the upgrade');
check_later_writes($new, 'kept', $expected_later);
$new->stop;

done_testing();
