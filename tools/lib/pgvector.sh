# shellcheck shell=bash
# pgvector for the throwaway server, built from Debian's source package.
# shellcheck disable=SC2154  # common.sh and server.sh set the shared variables

# The first release of Debian that has it. Its source builds on earlier ones too.
DEBIAN_RELEASE=trixie
DEBIAN_KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

postgres_has_pgvector() {
	[[ -f $("$pg_config" --sharedir)/extension/vector.control ]]
}

# Require what it takes to fetch pgvector, unless the installation has it. Follows require_build.
require_pgvector() {
	! postgres_has_pgvector 2>/dev/null || return 0
	command -v apt-get >/dev/null || die "pgvector is missing; install it and try again"
	require dpkg-dev command -v dpkg-source
	require debian-archive-keyring test -f "$DEBIAN_KEYRING"
}

# Print the address from which this machine takes Debian's packages.
# shellcheck disable=SC2016  # apt expands this variable
debian_mirror() {
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# Unpack the source into this new directory. apt has lists of its own, so the machine's stay as is.
fetch_pgvector() {
	local apt=$scratch/apt mirror
	local options=(
		-o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/sources.list.d"
		-o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o APT::Update::Error-Mode=any
	)

	[[ -n $(debian_mirror) ]] || update_apt_once
	mirror=$(debian_mirror)
	[[ -n $mirror ]] || die "apt has no Debian mirror to fetch pgvector from; install it and try again"
	mkdir -p "$apt/lists/partial" "$apt/sources.list.d"
	echo "deb-src [signed-by=$DEBIAN_KEYRING] $mirror $DEBIAN_RELEASE main" >"$apt/sources.list"
	quietly apt-get "${options[@]}" update
	quietly env -C "$apt" apt-get "${options[@]}" source pgvector
	mv "$apt"/pgvector-*/ "$1"
}

# Add pgvector to the throwaway server, if it lacks it. Follows start_server.
install_pgvector() {
	local fingerprint build

	! postgres_has_pgvector || return 0
	# Its authors build for the processor at hand, which Debian undoes. A peer should be at its best.
	fingerprint=$({ "$pg_config" && cc -march=native -dM -E -x c /dev/null | sort; } | cksum)
	build=$cache/pgvector/${fingerprint%% *}
	if [[ ! -d $build ]]; then
		say "Building pgvector"
		fetch_pgvector "$scratch/pgvector"
		quietly make -C "$scratch/pgvector" -j "$cores" with_llvm=no OPTFLAGS=-march=native
		mkdir -p "${build%/*}"
		rm -rf "$build.partial"
		mv "$scratch/pgvector" "$build.partial"
		mv "$build.partial" "$build"
	fi
	install -m 755 "$build/vector.so" "$("$PG_CONFIG" --pkglibdir)"
	install -m 644 "$build"/{vector.control,sql/vector--*.sql} "$("$PG_CONFIG" --sharedir)/extension"
}
