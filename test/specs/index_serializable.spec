# Two transactions each look for a similar name, find none, and add theirs.  Under SERIALIZABLE,
# only one may commit.

setup
{
	CREATE TABLE names (name text);
	INSERT INTO names SELECT md5(id::text) FROM generate_series(1, 200) AS id;
	CREATE INDEX ON names USING bayeslsh (name);
}

teardown { DROP TABLE names; }

session first
setup { SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step first_looks { SELECT name FROM names WHERE jaccard_at_least(name, 'acme corporation', 0.8); }
step first_adds { INSERT INTO names VALUES ('acme corporation'); }
step first_commits { COMMIT; }

session second
setup { SET enable_seqscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step second_looks { SELECT name FROM names WHERE jaccard_at_least(name, 'Acme Corporation', 0.8); }
step second_adds { INSERT INTO names VALUES ('Acme Corporation'); }
step second_commits { COMMIT; }

permutation first_looks second_looks first_adds second_adds first_commits second_commits
permutation first_looks first_adds second_looks second_adds first_commits second_commits
