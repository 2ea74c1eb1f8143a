# shellcheck shell=bash
# A throwaway PostgreSQL that has the extension. Nothing outside the scratch directory is written:
#
#   install/   a copy of the installation, which finds its files relative to its own programs
#   source/    a copy of the checkout, where the build and the tests run
#   server/    the data, the log and the socket, closed to other users
#
# shellcheck disable=SC2154  # common.sh and packages.sh set the shared variables

source_dir=$scratch/source
server_dir=$scratch/server

# Whether start_server builds with sanitizers.
sanitize=false

# Run a command as the server's user: the caller or, since PostgreSQL refuses root, nobody.
unprivileged() (
	cd "$source_dir" || exit
	export HOME=$server_dir TMPDIR=$server_dir
	((EUID != 0)) || set -- setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups "$@"
	exec "$@"
)

# Copy the checkout, without what an earlier build left in it.
copy_source() {
	mkdir "$source_dir"
	tar -C "$checkout" --exclude=./.git --exclude=./tmp_check -cf - . |
		tar -C "$source_dir" --no-same-owner -xf -
	quietly make -C "$source_dir" PG_CONFIG="$pg_config" clean
}

# copy_postgres DIRECTORY: copy the installation of pg_config, and point PG_CONFIG and PATH at the copy.
copy_postgres() {
	local copy=$1 bindir=${pg_config%/*} option directory

	export PG_CONFIG=$copy$bindir/pg_config PATH=$copy$bindir:$PATH
	if is_conda_postgres "${bindir%/bin}"; then
		copy_conda_postgres "${bindir%/bin}" "$copy${bindir%/bin}"
		return
	fi

	# Only PostgreSQL's programs: on some systems their directory is /usr/bin.
	mkdir -p "$copy$bindir"
	cp "$bindir"/{postgres,initdb,psql,pgbench*,vacuumdb*,pg_*} "$copy$bindir"
	"$PG_CONFIG" >/dev/null || die "programs do not run from $scratch; set TMPDIR to where they do"

	for option in --pkglibdir --sharedir --includedir-server; do
		directory=$("$pg_config" "$option")
		mkdir -p "$copy$directory"
		cp -RL "$directory/." "$copy$directory"
		# Otherwise "make install" would write to the original.
		[[ $("$PG_CONFIG" "$option") -ef $copy$directory ]] ||
			die "the PostgreSQL in $bindir cannot be relocated; set PG_CONFIG to another"
	done
}

# Make what is built from now on use the sanitizers, and the copied server able to load it.
use_sanitizers() {
	local postgres=${PG_CONFIG%/*}/postgres starter=$scratch/install/starter.so runtime

	runtime=$(cc -print-file-name=libasan.so)
	[[ -f $runtime ]] || die "cc has no libasan.so; the sanitizers need GCC's"
	# PostgreSQL's -fwrapv would hide signed overflow, which we never intend.
	export COPT="${COPT:-} -fsanitize=address,undefined,float-cast-overflow -fno-wrapv -g1"
	export UBSAN_OPTIONS=print_stacktrace=1
	# Freeing is left to memory contexts. The server measures its stack by the addresses of
	# variables, and has its own error for a failed allocation.
	export ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0:allocator_may_return_null=1

	# This starts the runtime early. Otherwise the first malloc() does, and in Debian's server that
	# is called under a lock of gettext's which the runtime then corrupts.
	cc -shared -fPIC -fsanitize=address -Wl,-z,initfirst -x c - -o "$starter" <<<'int started;'

	# The runtime must be loaded before any other library. The server keeps the script's name,
	# which is what "pg_ctl restart" runs.
	mv "$postgres" "$postgres.real"
	cat >"$postgres" <<-END
		#!/usr/bin/env bash
		export LD_PRELOAD='$runtime $starter'" \${LD_PRELOAD:-}"
		exec -a "\$0" "\$0.real" "\$@"
	END
	chmod +x "$postgres"
}

# Stop our server, and any that an interrupted TAP test left running.
stop_servers() {
	local pid_file

	while IFS= read -r pid_file; do
		unprivileged pg_ctl stop --mode=immediate --pgdata="${pid_file%/*}" >/dev/null 2>&1
	done < <(find "$server_dir" "$source_dir" -name postmaster.pid)
}

# start_server [SETTING=VALUE...]: build and install the extension, and launch a server.
start_server() {
	say "Building for $("$pg_config" --version)"
	copy_source
	copy_postgres "$scratch/install"
	! $sanitize || use_sanitizers
	quietly make -C "$source_dir" -j "$cores" install
	launch_server "$@"
}

# launch_server [SETTING=VALUE...]: start a server of the copied installation, and point libpq's
# environment at it.
launch_server() {
	local setting locale=C

	mkdir "$server_dir"
	if ((EUID == 0)); then
		chmod -R a+rX "$scratch"
		chown -R nobody "$source_dir" "$server_dir"
		unprivileged test -x "$PG_CONFIG" ||
			die "the user nobody cannot reach $scratch; set TMPDIR to a public directory"
	fi
	chmod 700 "$server_dir"

	# The caller's PGHOST, PGSERVICE and the like must not lead us to a server that matters.
	for setting in "${!PG@}"; do
		[[ $setting == PG_* ]] || unset "$setting"
	done
	export PGHOST=$server_dir PGPORT=5432 PGUSER=postgres PGDATABASE=postgres

	say "Starting a throwaway server"
	at_exit stop_servers
	[[ $(LC_ALL=C.UTF-8 locale charmap 2>/dev/null) != UTF-8 ]] || locale=C.UTF-8
	quietly unprivileged initdb --pgdata="$server_dir/data" --username="$PGUSER" --auth=trust \
		--encoding=UTF8 --locale="$locale" --no-sync
	for setting in listen_addresses= "unix_socket_directories=$PGHOST" fsync=off "$@"; do
		printf "%s = '%s'\n" "${setting%%=*}" "${setting#*=}"
	done >>"$server_dir/data/postgresql.conf"
	if ! unprivileged pg_ctl start --silent --pgdata="$server_dir/data" --log="$server_dir/log"; then
		cat "$server_dir/log" >&2
		die "the server did not start"
	fi
}
