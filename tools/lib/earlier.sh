# shellcheck shell=bash
# Earlier versions of the extension and of PostgreSQL, to upgrade from and to compare with. Each has
# a folder in the scratch directory, with a source/ and an install/ like the server's.
# shellcheck disable=SC2154  # common.sh and packages.sh set the shared variables

# The release that the tests update from: 0.1.0.
# shellcheck disable=SC2034  # for the tools
RELEASE_COMMIT=4cc60d6e19b2cd54239d54f286c782ad9809520c

has_commit() {
	git -C "$checkout" cat-file -e "$1^{commit}" 2>/dev/null
}

# unpack_commit COMMIT DIRECTORY
unpack_commit() {
	has_commit "$1" || die "there is no commit $1"
	mkdir -p "$2"
	git -C "$checkout" archive "$1" | tar -C "$2" --no-same-owner -xf -
}

# install_commit COMMIT FOLDER: unpack that commit, and add its extension to the folder's copy of
# the installation. It is built once for each installation and compiler.
install_commit() {
	local commit fingerprint build

	unpack_commit "$1" "$2/source"
	commit=$(git -C "$checkout" rev-parse "$1^{commit}")
	fingerprint=$({ "$pg_config" && cc --version; } | cksum)
	build=$cache/commits/$commit-${fingerprint%% *}
	if [[ ! -d $build ]]; then
		say "Building commit ${commit:0:7} for $("$pg_config" --version)"
		quietly env -u COPT make -C "$2/source" -j "$cores" install \
			PG_CONFIG="$pg_config" DESTDIR="$2/staged"
		keep_in_cache "$2/staged" "$build"
	fi
	cp -R "$build/." "$2/install"
}

# start_server_at COMMIT [SETTING=VALUE...]: as start_server, with the extension of that commit.
start_server_at() {
	copy_postgres "$scratch/install"
	install_commit "$1" "$scratch"
	launch_server "${@:2}"
}

# install_release COMMIT: that release of the extension, in the PostgreSQL under test.
install_release() {
	local folder=$scratch/release

	(copy_postgres "$folder/install")
	install_commit "$1" "$folder"
	export BAYESLSH_TEST_RELEASE_INSTALL=$folder/install${pg_config%/bin/pg_config}
	export BAYESLSH_TEST_RELEASE_SOURCE=$folder/source
}

# install_old_postgres VERSION: the extension in that PostgreSQL, the machine's own if it has it.
install_old_postgres() {
	local folder=$scratch/old
	local pg_config=/usr/lib/postgresql/$1/bin/pg_config source_dir=$scratch/old/source

	if [[ ! -x ${pg_config%/*}/postgres || ! -f /usr/include/postgresql/$1/server/postgres.h ]]; then
		get_postgres "$1"
		pg_config=$cached_pg_config
	fi
	say "Building for $("$pg_config" --version), to upgrade from"
	mkdir "$folder"
	copy_source
	(
		copy_postgres "$folder/install"
		quietly make -C "$source_dir" -j "$cores" install
	)
	export BAYESLSH_TEST_OLD_INSTALL=$folder/install${pg_config%/bin/pg_config}
}
