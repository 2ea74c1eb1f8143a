# shellcheck shell=bash
# Fetching Debian's source packages, also those of later releases than this machine's.
# shellcheck disable=SC2154  # common.sh sets the shared variables

DEBIAN_KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

# require_sources WHAT: require what it takes to fetch them.
require_sources() {
	command -v apt-get >/dev/null || die "$1 is missing; install it and try again"
	require dpkg-dev command -v dpkg-source
	require debian-archive-keyring test -f "$DEBIAN_KEYRING"
}

# Print the address from which this machine takes Debian's packages.
# shellcheck disable=SC2016  # apt expands this variable
debian_mirror() {
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

# fetch_source RELEASE PACKAGE DIRECTORY: unpack a package into a new directory. apt gets lists of
# its own, so the machine's stay as they are.
fetch_source() {
	local apt=$scratch/apt-$2 mirror
	local options=(
		-o "Dir::Etc::SourceList=$apt/sources.list" -o "Dir::Etc::SourceParts=$apt/sources.list.d"
		-o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt" -o APT::Update::Error-Mode=any
	)

	command -v apt-get >/dev/null || die "there is no apt-get to fetch $2 with"
	[[ -n $(debian_mirror) ]] || update_apt_once
	mirror=$(debian_mirror)
	[[ -n $mirror ]] || die "apt has no Debian mirror to fetch $2 from; install it and try again"
	mkdir -p "$apt/lists/partial" "$apt/sources.list.d"
	echo "deb-src [signed-by=$DEBIAN_KEYRING] $mirror $1 main" >"$apt/sources.list"
	quietly apt-get "${options[@]}" update
	quietly env -C "$apt" apt-get "${options[@]}" source "$2"
	mv "$apt/$2"-*/ "$3"
}
