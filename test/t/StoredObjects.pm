# What the tests of dumps and upgrades share: the database of sql/include/stored_objects.sql, and
# questions whose answers must not change when it is moved.
package StoredObjects;

use strict;
use warnings FATAL => 'all';

use Exporter qw(import);
use Test::More;

our @EXPORT_OK = qw(create_stored_objects ask answers check_answers prepare_move check_later_writes);

# Fill a new database, with the extension in the given schema.  The script is this checkout's,
# unless the path of an earlier release's is given.
sub create_stored_objects
{
	my ($node, $database, $schema, $script) = @_;

	$script //= 'sql/include/stored_objects.sql';
	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql($database, "\\set home '$schema'\n\\i '$script'");
	return;
}

# Run commands, with the extension on the search path wherever it is.
sub ask
{
	my ($node, $database, $commands) = @_;

	return $node->safe_psql(
		$database, <<"SQL");
SET client_encoding = UTF8;
SET statement_timeout = '${PostgreSQL::Test::Utils::timeout_default}s';
SET jit = off;
SELECT extnamespace::regnamespace AS home FROM pg_extension WHERE extname = 'bayeslsh' \\gset
SET search_path = public, :home;
$commands
SQL
}

# Each question gives a name and an answer.
my $questions = <<'SQL';
SELECT format($$SELECT 'rows of %s', string_agg(r::text, ' ' ORDER BY r::text COLLATE "C") FROM %1$I AS r$$, relname)
FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v', 'm') \gexec

SELECT 'bytes of the values', string_agg(concat(featureset_send(features), minhash_send(minima), simhash_send(signs)),
                                         ' ' ORDER BY id)
FROM odd_values;

SELECT 'options of ' || relname, (metric, threshold, bits, scheme, seed, directory, bands, rows)
FROM pg_class, bayeslsh_index_info(oid)
WHERE relkind = 'i' AND relam = (SELECT oid FROM pg_am WHERE amname = 'bayeslsh');

-- Return the ids that a query gives, which must come through the index.
CREATE FUNCTION pg_temp.through(index text, query text) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
    plan json;
    ids int[];
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    ASSERT strpos(plan::text, format('"Index Name": "%s"', index)) > 0, format('%s is not used', index);
    EXECUTE format('SELECT ARRAY(%s)', query) INTO ids;
    RETURN ids;
END $$;

SET enable_seqscan = off; SET enable_indexonlyscan = off;
SELECT format('SET bayeslsh.recall = %s', recall),
       format('SELECT %L, NULLIF(pg_temp.through(%L, %L), ''{}'')',
              format('%s by %s at recall %s', kind, name, recall), 'by_' || name,
              format('SELECT i.id FROM (SELECT * FROM %I WHERE id > 5 ORDER BY id LIMIT 8) AS q,
                          LATERAL (SELECT %2$s AS id FROM %1$I AS i %3$s) AS i ORDER BY q.id, i.id',
                     relation, answer, clause))
FROM searches AS s (name, relation, definition, condition, distance),
     unnest('{1,0.99}'::float8[]) AS recall,
     -- Rows that tie may come in any order, so the nearest are known by their distances.
     LATERAL (VALUES ('condition', 'id', 'WHERE ' || condition || ' OFFSET 0'),
                     ('nearest', 'hashfloat8(' || distance || ')', 'ORDER BY ' || distance || ' LIMIT 3'))
         AS kinds (kind, answer, clause)
WHERE clause IS NOT NULL \gexec
RESET enable_seqscan; RESET enable_indexonlyscan;

-- A model must not depend on the settings that shape a value's text.
SET DateStyle = 'SQL, DMY'; SET TimeZone = 'XXX-9'; SET IntervalStyle = sql_standard;
SET extra_float_digits = -3; SET bytea_output = escape; SET array_nulls = off;
SET quote_all_identifiers = on; SET search_path = "Odd schema", public, :home;
SELECT format($$SELECT 'sketches by the models of %s', array_agg(to_simhash(%1$I, model, 64) ORDER BY t.id, m.id)
                FROM models AS m, things AS t WHERE subject = %1$L AND t.id BETWEEN 25 AND 35$$, subject)
FROM models GROUP BY subject \gexec
SQL

# Return a hash of the answers to all questions.  None may be empty, which would prove nothing.
sub answers
{
	my ($node, $database) = @_;
	my %answers;

	foreach my $line (split /\n/, ask($node, $database, $questions))
	{
		my ($name, $answer) = split /\|/, $line, 2;

		die "there are no $name" if $answer eq '';
		$answers{$name} = $answer;
	}
	return \%answers;
}

# Test that a database gives the expected answers, and that its indexes are sound.
sub check_answers
{
	my ($node, $database, $expected, $name) = @_;

	is_deeply(answers($node, $database), $expected, "$name: values, models, indexes and views answer the same");
	is( ask($node, $database, q{
			SELECT count(*) FILTER (WHERE bayeslsh_index_check(oid)) FROM pg_class
			WHERE relkind = 'i' AND relam = (SELECT oid FROM pg_am WHERE amname = 'bayeslsh')}),
		scalar(grep { /^options of/ } keys %$expected),
		"$name: the indexes agree with their tables");
	return;
}

my $later_writes = q{
	INSERT INTO things SELECT * FROM new_things(201, 240);
	VACUUM (INDEX_CLEANUP ON) things;
	INSERT INTO tagged SELECT id, tags FROM things WHERE id > 200;
	REFRESH MATERIALIZED VIEW kept_pairs;};

# Leave the indexes as use does: with free slots, dead rows, and rows that are not yet merged.
# Returns the answers, and those of a copy that has gone on to further writes.
sub prepare_move
{
	my ($node, $database) = @_;

	ask($node, $database, q{
		DELETE FROM things WHERE id % 7 = 3;
		VACUUM (INDEX_CLEANUP ON) things;
		INSERT INTO things SELECT * FROM new_things(121, 160);
		DELETE FROM things WHERE id % 11 = 3;});
	cmp_ok(ask($node, $database, q{SELECT unmerged_rows FROM bayeslsh_index_info('by_tags')}),
		'>', 0, 'some rows are not yet merged');
	$node->safe_psql('postgres', "CREATE DATABASE copied TEMPLATE $database");
	ask($node, 'copied', $later_writes);
	my $expected_later = answers($node, 'copied');
	$node->safe_psql('postgres', 'DROP DATABASE copied');
	return (answers($node, $database), $expected_later);
}

# Test that those writes lead a database that was moved to the same answers.
sub check_later_writes
{
	my ($node, $database, $expected) = @_;

	ask($node, $database, $later_writes);
	check_answers($node, $database, $expected, 'after further writes');
	return;
}

1;
