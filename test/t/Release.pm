# Servers for tests that store something with an earlier release, and go on with this checkout:
#
#	my $old = start_release_node('old');
#	$old->safe_psql('postgres', 'CREATE EXTENSION bayeslsh; CREATE TABLE ...; CREATE INDEX ...');
#	my $new = replace_library($old, 'new');
#	$new->safe_psql('postgres', 'ALTER EXTENSION bayeslsh UPDATE');
#
# tools/test builds the release for any test that says "use Release".
package Release;

use strict;
use warnings FATAL => 'all';

use Exporter qw(import);
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT_OK = qw(start_release_node replace_library release_source);

# Start a server that has the release's library and scripts.  The options are those of init().
# Without a release the whole test is skipped, so this must come before its first check.
sub start_release_node
{
	my ($name, %options) = @_;
	my $install = $ENV{BAYESLSH_TEST_RELEASE_INSTALL};

	plan skip_all => $ENV{BAYESLSH_TEST_NO_RELEASE} // 'only tools/test builds the earlier release'
	  unless $install;

	my $node = PostgreSQL::Test::Cluster->new($name, install_path => $install);
	$node->init(extra => [ '--encoding=UTF8', '--no-locale' ], %options);
	$node->start;
	return $node;
}

# Stop that server, and start one with this checkout's library on a copy of its files.  The SQL
# objects are still the release's.
sub replace_library
{
	my ($old, $name) = @_;
	my $new = PostgreSQL::Test::Cluster->new($name);

	$old->stop;
	$old->backup_fs_cold($name);
	$new->init_from_backup($old, $name);
	$new->start;
	return $new;
}

# The directory of the release's source.
sub release_source
{
	return $ENV{BAYESLSH_TEST_RELEASE_SOURCE};
}

1;
