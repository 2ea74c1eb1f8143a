#!/usr/bin/perl

# Queries drawn from a grammar are put to tables that have indexes, and to a copy that has none.
# Where the manual promises an exact answer, the two agree.  Elsewhere rows may be missing, but those
# that come are true, sorted and not repeated, and they fill the LIMIT.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long seed_randomly start_node sql);
use List::Util qw(all min uniq);
use Test::More;

my $QUERIES = is_long() ? 20_000 : 700;
my $AT_ONCE = 100;
my $ROWS = 3000;

my $node = start_node('measures');

# Values come in families, so that many are close or tied.  Sets of ten put rows exactly at 0.7.
sql(
	$node, qq{
	CREATE TABLE plain WITH (autovacuum_enabled = off) AS
	SELECT id, id % 7 AS tenant, id % 100 AS bucket,
	       left(md5((id % 40)::text), 6 + id % 9) || ' ' || left(md5((id % 170)::text), id % 5) AS name,
	       ARRAY(SELECT id % 30 * 20 + i FROM generate_series(id % 4, CASE WHEN id % 50 = 3 THEN 150 ELSE 6 + id % 5 END) AS i) AS tags,
	       ARRAY(SELECT (noise(i, id % 25) + noise(i + 100, id % 700) / 2) * (1 + id % 3)
	             FROM generate_series(1, 12) AS i)::real[] AS vector
	FROM generate_series(1, $ROWS) AS id;
	UPDATE plain SET name = NULL, tags = NULL, vector = NULL WHERE id % 211 = 0;
	UPDATE plain SET name = '', tags = '{}', vector = array_fill(0, '{12}') WHERE id % 223 = 0;
	ALTER TABLE plain ADD counts featureset;
	UPDATE plain SET counts = to_featureset(name, counts => true);

	CREATE TABLE indexed (LIKE plain) WITH (autovacuum_enabled = off, fillfactor = 80);
	CREATE TABLE parted (LIKE plain) PARTITION BY HASH (id);
	CREATE TABLE part0 PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
	CREATE TABLE part1 (counts featureset, vector real[], tags int[], name text, bucket int, tenant int, id int);
	ALTER TABLE parted ATTACH PARTITION part1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
	CREATE TABLE tenants AS SELECT generate_series(0, 4) AS number;});
foreach my $table (qw(indexed parted))
{
	# Some rows come after the build, some are dead, and some have moved within their pages.
	sql(
		$node, qq{
		INSERT INTO $table SELECT * FROM plain WHERE id % 5 > 0;
		CREATE INDEX ON $table (bucket);
		CREATE INDEX ON $table USING bayeslsh (name);
		CREATE INDEX ON $table USING bayeslsh (tags) WITH (metric = containment);
		CREATE INDEX ON $table USING bayeslsh (vector);
		CREATE INDEX ON $table USING bayeslsh (counts);
		INSERT INTO $table SELECT * FROM plain WHERE id % 5 = 0 OR id % 13 = 0 AND id % 5 > 0;
		DELETE FROM $table a USING $table b WHERE a.id = b.id AND a.ctid < b.ctid;
		UPDATE $table SET tenant = tenant WHERE id % 11 = 0;});
}
sql($node, 'ANALYZE');

my %MEASURES = (
	jaccard => [ '%s <%%> %s', 'jaccard_similarity(%s, %s)', 'jaccard_at_least(%s, %s, %s)' ],
	containment => [ '%s <@~> %s', 'jaccard_containment(%s, %s)', 'containment_at_least(%s, %s, %s)' ],
	cosine => [ '%s <=> %s', 'cosine_similarity(%s, %s)', 'cosine_at_least(%s, %s, %s)' ],
	product => [ '%s <#> %s', 'inner_product(%s, %s)', 'inner_product_at_least(%s, %s, %s)' ]);
my @COLUMNS = (
	[ 'name', 'text', qw(jaccard containment) ],
	[ 'tags', 'int[]', qw(jaccard containment) ],
	[ 'vector', 'real[]', qw(cosine product) ],
	[ 'counts', 'featureset', qw(jaccard containment) ]);
my %values = map { $_->[0] => [ split /\n/, sql($node, "SELECT quote_nullable($_->[0]) FROM plain ORDER BY id") ] }
  @COLUMNS;

sub any_of
{
	my @choices = @_;

	return $choices[ rand @choices ];
}

# A measure of a column and one of its values, in the spellings that the other rules choose among.
sub draw_measure
{
	my ($column, $type, @names) = @{ any_of(@COLUMNS) };
	my $name = any_of(@names);
	my $row = rand() < 0.1 ? any_of(211, 223) : 1 + int rand $ROWS;
	my $literal = "$values{$column}[$row - 1]::$type";
	my @operands = any_of([ $column, '<query>' ], [ '<query>', $column ])->@*;
	my ($distance, $similarity, $at_least) = @{ $MEASURES{$name} };

	return {
		literal => $literal,
		other_literal => any_of(@{ $values{$column} }) . "::$type",
		type => $type,
		distance => '(' . sprintf($distance, @operands) . ')',
		similarity => sprintf($similarity, @operands),
		at_least => sub { return sprintf $at_least, @operands, shift },
		zero => $name eq 'product' ? 0 : 1
	};
}

# A sort key, whether it descends, and whether a LIMIT alone makes it approximate.
sub draw_key
{
	my ($measure) = @_;
	my ($distance, $similarity) = @{$measure}{qw(distance similarity)};

	return @{
		any_of(
			([ $distance, 0, 1 ]) x 4,
			[ $similarity, 1, 0 ],
			[ "1 - $distance", 1, 0 ],
			[ "$distance * -1", 1, 0 ],
			[ "-$similarity", 0, 0 ],
			[ "(1 + $similarity) / 2 * 100", 1, 0 ])
	};
}

# A condition on the measure, and whether it may miss rows.
sub draw_condition
{
	my ($measure) = @_;
	my ($distance, $similarity, $zero) = @{$measure}{qw(distance similarity zero)};
	my $level = any_of(0, 0.3, 0.5, 0.7, 0.9, 1);
	my $gap = sprintf '%g', $zero - $level;

	return @{
		any_of(
			[ $measure->{at_least}->($level), 1 ],
			[ "$distance " . any_of('<', '<=', '=') . " $gap", 0 ],
			[ "$gap >= $distance", 0 ],
			[ "$distance BETWEEN -1000 AND ${gap}::real", 0 ],
			[ "$zero - $distance >= $level", 0 ],
			[ "$similarity " . any_of('>', '>=') . " $level", 0 ])
	};
}

sub draw_filter
{
	return any_of(
		('true') x 4, 'tenant = 3', 'tenant = 99', 'bucket = 17', 'bucket < 40', 'bucket > 70',
		'id % 300 = 1', 'id > 2800', 'name IS NOT NULL', 'tenant + 0 * random() < 2',
		'tenant IN (SELECT number * 2 FROM tenants OFFSET 0) IS TRUE');
}

# The ways to put a query.  Each is given its parts, and returns SQL for rows of an id and a key.  In
# those that are marked, the rows that the scan returns go straight to the LIMIT.
my @SHAPES = (
	[ 1, sub { my ($q) = @_; return "$q->{select} $q->{order} $q->{limit}" } ],
	[ 1, sub { my ($q) = @_; return "SELECT * FROM ($q->{select}) s $q->{order} $q->{limit}" } ],
	[ 1, sub { my ($q) = @_; return "SELECT * FROM ($q->{select} $q->{order} $q->{limit}) s $q->{order}" } ],
	[   1,
		sub {
			my ($q) = @_;
			return "WITH top AS MATERIALIZED ($q->{select} $q->{order} $q->{limit})
				SELECT id, key FROM (SELECT *, row_number() OVER ($q->{order}) AS place FROM top) s ORDER BY place";
		}
	],
	[   1,
		sub {
			my ($q) = @_;
			return "SELECT s.* FROM (SELECT <query> AS value OFFSET 0) o, LATERAL ("
			  . "$q->{select} $q->{order} $q->{limit}" =~ s/<query>/o.value/gr . ') s';
		}
	],
	[   1,
		sub {
			my ($q) = @_;
			return "SELECT * FROM (SELECT id, $q->{key} AS key, tenant FROM <table> WHERE id % 2 = 0 AND $q->{where}
				UNION ALL SELECT id, $q->{key}, tenant FROM <table> WHERE id % 2 = 1 AND $q->{where}) s
				$q->{order} $q->{limit}" =~ s/^SELECT \*/SELECT id, key/r;
		}
	],
	[ 0, sub { my ($q) = @_; return "$q->{select} $q->{order} $q->{limit} FOR UPDATE SKIP LOCKED" } ],
	[ 0, sub { my ($q) = @_; return "SELECT * FROM ($q->{select} $q->{order} OFFSET 0) s $q->{limit}" } ],
	[   0,
		sub {
			my ($q) = @_;
			return "SELECT id, key FROM (SELECT *, rank() OVER ($q->{order}) FROM ($q->{select}) s $q->{order} $q->{limit}) r";
		}
	],
	[   0,
		sub {
			my ($q) = @_;
			return "SELECT id, key FROM ($q->{select}) s JOIN tenants ON number = id % 5 $q->{order} $q->{limit}";
		}
	]);

# One case: its SQL, that of all the rows that pass in their order, and what may be said of the answer.
sub draw_case
{
	my $measure = draw_measure();
	my ($key, $descends, $is_plain) = draw_key($measure);
	my ($condition, $may_miss) = rand() < 0.4 ? draw_condition($measure) : ('true', 0);
	$condition =~ s/<query>/$measure->{other_literal}/g if rand() < 0.25;

	my $nulls = any_of(('') x 4, ' NULLS FIRST', ' NULLS LAST');
	my $tie_breaker = any_of('', '', ', id', ', id DESC');
	my ($count, $offset) = (any_of(1, 3, 10, 10, 60, 400, 4000), any_of(0, 0, 0, 5));
	my $where = draw_filter() . " AND $condition";
	my %parts = (
		key => $key,
		where => $where,
		select => "SELECT id, $key AS key FROM <table> WHERE $where",
		order => 'ORDER BY key' . ($descends ? ' DESC' : '') . "$nulls$tie_breaker",
		limit => "LIMIT $count OFFSET $offset");
	my ($knows_limit, $shape) = @{ any_of(@SHAPES) };
	my $form = any_of(('shape') x 8, 'ties', 'cursor', $condition eq 'true' ? 'shape' : ('all') x 4, 'first');
	my %case = (
		measure => $measure,
		all => "$parts{select} $parts{order}",
		count => $count,
		offset => $offset,
		is_ordered => $form ne 'all' && $form ne 'first',
		has_unique_order => $tie_breaker ne '',
		may_miss => $may_miss,
		form => $form);

	$case{sql} = {
		shape => sub { return $shape->(\%parts) },
		ties => sub { return "$case{all} OFFSET $offset FETCH FIRST $count ROWS WITH TIES" },
		cursor => sub { return $case{all} },
		all => sub { return $parts{select} },
		first => sub { return "$parts{select} LIMIT $count" }
	}->{$form}->();
	$case{offset} = 0 if $form =~ /cursor|all|first/;
	$case{count} = $ROWS if $form eq 'all';
	$case{is_top_k} = $form eq 'shape' && $knows_limit && $is_plain && !$tie_breaker && $nulls ne ' NULLS FIRST';
	return \%case;
}

# The commands that print a case's right answer, its plan and its answer, each after a line of dashes.
sub commands_for
{
	my ($case) = @_;
	my ($literal, $type) = @{ $case->{measure} }{qw(literal type)};
	my $is_prepared = $case->{form} ne 'cursor' && rand() < 0.3;
	my $table = any_of('indexed', 'indexed', 'parted');
	my $truth = $case->{all} =~ s/<table>/plain/gr =~ s/<query>/$literal/gr;
	my $query = $case->{sql} =~ s/<table>/$table/gr =~ s/<query>/$is_prepared ? '$1' : $literal/ger;
	my $statement = $is_prepared ? "EXECUTE search($literal)" : $query;
	my $run = $statement;

	if ($case->{form} eq 'cursor')
	{
		$statement = "DECLARE rows CURSOR FOR $query";
		$run = "$statement; FETCH $case->{count} FROM rows";
	}
	$case->{recall} = any_of(1, 0.99, 0.3);
	$case->{settings} = sprintf 'SET LOCAL bayeslsh.recall = %s; SET LOCAL bayeslsh.table_fallback = %s; '
	  . 'SET LOCAL enable_seqscan = %s; SET LOCAL work_mem = %s; SET LOCAL plan_cache_mode = force_generic_plan;',
	  $case->{recall}, any_of('on', 'off'), any_of('on', 'off', 'off'), any_of(64, 4096, 4096);
	$case->{text} = ($is_prepared ? "PREPARE search ($type) AS $query; " : '') . $run;
	return "\\echo ---\n$truth;\nBEGIN; $case->{settings}" . ($is_prepared ? "PREPARE search ($type) AS $query;" : '')
	  . "\n\\echo ---\nEXPLAIN (ANALYZE, COSTS OFF) $statement;\n\\echo ---\n$run; DEALLOCATE ALL; ROLLBACK;\n";
}

sub key_of
{
	my ($row) = @_;

	return (split /\|/, $row, -1)[1] =~ s/^-0$/0/r;
}

# What is wrong with an answer, given all the rows that pass in their order.  Empty if nothing is.
sub fault_of
{
	my ($case, $all, $answer) = @_;
	my $is_exact = $case->{recall} == 1 || !($case->{may_miss} || $case->{is_top_k});
	my $end = min(scalar @$all, $case->{offset} + $case->{count});
	my (%place, %first_place);

	$end++
	  while $case->{form} eq 'ties' && !$case->{has_unique_order} && $end > $case->{offset} && $end < @$all
	  && key_of($all->[$end]) eq key_of($all->[ $end - 1 ]);
	foreach my $i (0 .. $#$all)
	{
		$first_place{ key_of($all->[$i]) } //= $i;
		$place{ $all->[$i] } = $case->{has_unique_order} ? $i : $first_place{ key_of($all->[$i]) };
	}
	my @expected = map { $place{$_} } @{$all}[ $case->{offset} .. $end - 1 ];

	return 'a false row' unless all { exists $place{$_} } @$answer;
	return 'a repeated row' if uniq(@$answer) != @$answer;
	return 'a wrong count' if @$answer != @expected && ($is_exact || !$case->{may_miss});
	return '' unless $case->{is_ordered};

	my @places = map { $place{$_} } @$answer;
	return 'a row out of order' if "@places" ne join q{ }, sort { $a <=> $b } @places;
	return $is_exact && "@places" ne "@expected" ? 'a missing row' : '';
}

seed_randomly();
my (@faults, %counts);
for (my $done = 0; $done < $QUERIES; $done += $AT_ONCE)
{
	my @cases = map { draw_case() } 1 .. $AT_ONCE;
	my (undef, @outputs) = split /^---\n?/m, sql($node, join q{}, map { commands_for($_) } @cases), -1;

	foreach my $case (@cases)
	{
		my ($all, $plan, $answer) = map { [ split /\n/ ] } splice @outputs, 0, 3;
		my $fault = fault_of($case, $all, $answer);

		push @faults, "$fault: BEGIN; $case->{settings} $case->{text};" if $fault;
		$counts{searched}++ if "@$plan" =~ /bayeslsh Index Scan/;
		$counts{fell_back}++ if "@$plan" =~ /Rows Proposed: [1-9]\d*\s+Table Fallbacks/;
		$counts{answered}++ if @$answer;
	}
}
is(scalar @faults, 0, "$QUERIES queries keep their promises") or diag(join "\n", @faults[ 0 .. min($#faults, 4) ]);
cmp_ok($counts{searched}, '>', $QUERIES / 2, "$counts{searched} of them search an index");
cmp_ok($counts{fell_back}, '>', $QUERIES / 50, "$counts{fell_back} of them change over to the table midway");
cmp_ok($counts{answered}, '>', $QUERIES / 2, "$counts{answered} of them return rows");

$node->stop;
done_testing();
