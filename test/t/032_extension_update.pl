#!/usr/bin/perl

# What an earlier release stored works with this library, before ALTER EXTENSION UPDATE and after
# it, and the update leaves the same SQL objects as a new installation.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use PostgreSQL::Test::Utils;
use Release qw(start_release_node replace_library release_source);
use StoredObjects qw(create_stored_objects ask check_answers prepare_move check_later_writes);
use Test::More;

my $old = start_release_node('old');

# The release's own script uses all that it offered, and nothing that came later.  0.1.0 has it
# under the second name.
my ($script) = grep { -f } map { release_source() . "/sql/include/$_.sql" } qw(stored_objects belongings);
die 'the release has no script of stored objects' unless $script;
create_stored_objects($old, 'kept', 'public', $script);
my ($expected, $expected_later) = prepare_move($old, 'kept');
$old->safe_psql('postgres', 'CREATE DATABASE bare');
$old->safe_psql('bare', 'CREATE EXTENSION bayeslsh');

my $new = replace_library($old, 'new');
my $is_current = q{SELECT installed_version = default_version FROM pg_available_extensions WHERE name = 'bayeslsh'};

is(ask($new, 'kept', $is_current), 'f', 'the SQL objects are those of an earlier version');
check_answers($new, 'kept', $expected, 'with the new library');
$new->safe_psql('postgres', 'CREATE DATABASE never_updated TEMPLATE kept');
check_later_writes($new, 'never_updated', $expected_later);
ask($new, 'never_updated', 'REINDEX SCHEMA public');
check_answers($new, 'never_updated', $expected_later, 'rebuilt under the old SQL objects');

ask($new, 'kept', 'ALTER EXTENSION bayeslsh UPDATE');
is(ask($new, 'kept', $is_current), 't', 'the update reaches this version');
check_answers($new, 'kept', $expected, 'after the update');
check_later_writes($new, 'kept', $expected_later);

# The statements that define a database's objects, sorted.  For pg_upgrade, pg_dump writes out an
# extension's members too.  What it says of their OIDs is left out.
sub catalog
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
my $previous = catalog('fresh');
is_deeply(catalog('bare'), $previous, 'an updated extension equals a new one');

# That comparison sees each kind of thing that an update script might forget.
my $function = 'FUNCTION jaccard_similarity(text, text)';
foreach my $change (
	"ALTER $function VOLATILE",
	"ALTER $function PARALLEL UNSAFE",
	"ALTER $function COST 12345",
	"ALTER $function SUPPORT textlike_support",
	"COMMENT ON $function IS 'another'",
	"REVOKE EXECUTE ON $function FROM PUBLIC",
	"ALTER EXTENSION bayeslsh DROP $function",
	'ALTER OPERATOR ~= (text, text) SET (RESTRICT = eqsel)',
	'ALTER TYPE featureset SET (SEND = NONE)',
	'ALTER OPERATOR FAMILY featureset_ops USING btree ADD OPERATOR 1 < (int, int)')
{
	$new->safe_psql('fresh', $change);
	my $changed = catalog('fresh');
	ok("@$changed" ne "@$previous", "the comparison notices $change");
	$previous = $changed;
}

done_testing();
