# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The cache outside the checkout, and Debian's archive, from which it is filled.
# An entry is named after a hash of its recipe, so checkouts that differ can share the cache.

cache=${NFSRV_CACHE:-$HOME/.cache/nfsrv}

say() {
	echo "lab: $*" >&2
}

die() {
	say "$@"
	exit 125
}

as_root() {
	if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

host_is_debian_12() {
	grep -qsx ID=debian /etc/os-release && grep -qsx VERSION_CODENAME=bookworm /etc/os-release
}

# cached VARIABLE NAME BUILDER RECIPE...
# Sets VARIABLE to the entry's directory. If there is none, BUILDER fills its current directory.
cached() {
	local variable=$1 name=$2 builder=$3 hash entry
	shift 3
	hash=$({ declare -f "$builder"; printf '%s\n' "$@"; } | sha256sum)
	entry=$cache/$name-${hash:0:12}
	printf -v "$variable" %s "$entry"
	if [[ -d $entry ]]; then
		touch "$entry"
		return
	fi
	mkdir -p "$cache"
	(
		flock --nonblock 9 || { say "waiting for another build of $name"; flock 9; }
		[[ -d $entry ]] && exit
		say "building $name in $cache"
		[[ ! -e $entry.new ]] || rm -rf --one-file-system "$entry.new" 2>/dev/null ||
			as_root rm -rf --one-file-system "$entry.new"
		find "$cache" -maxdepth 1 -type d -name "$name-*" -mtime +14 -exec rm -rf {} +
		mkdir "$entry.new"
		cd "$entry.new" || exit
		"$builder" >&2 </dev/null
		mv "$entry.new" "$entry"
	) 9>"$cache/$name.lock"
}

host_sources() {
	# shellcheck disable=SC2016 # apt expands these
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' \
		'Identifier: Packages' 'Origin: Debian' 'Component: main' |
		grep -v -e -backports -e -proposed | sort -u
}

# Writes sources.list and apt.conf for Debian 12 into the current directory.
write_apt_configuration() {
	if host_is_debian_12; then
		host_sources >sources.list || {
			as_root apt-get update
			host_sources >sources.list
		} || die "the host's apt configuration has no source for Debian's main archive"
	else
		cat >sources.list <<-EOF
			deb http://deb.debian.org/debian bookworm main
			deb http://deb.debian.org/debian bookworm-updates main
			deb http://deb.debian.org/debian-security bookworm-security main
		EOF
	fi
	apt-config dump Acquire::http Acquire::https Acquire::Check-Date \
		Acquire::Check-Valid-Until >apt.conf
	echo 'Acquire::Retries "3"; Acquire::Languages "none";' >>apt.conf
}

# Prepares ./apt, so that private_apt can fetch from Debian 12 without touching the host's state.
private_apt_start() {
	mkdir -p apt/{lists/partial,archives/partial,empty}
	(cd apt && write_apt_configuration)
	touch apt/status
	cat >>apt/apt.conf <<-EOF
		Dir::Etc "$PWD/apt"; Dir::State "$PWD/apt"; Dir::Cache "$PWD/apt";
		Dir::State::status "$PWD/apt/status";
		Dir::Etc::main "/dev/null"; Dir::Etc::parts "empty";
		Dir::Etc::sourceparts "empty"; Dir::Etc::preferencesparts "empty";
		Dir::Etc::netrc "/etc/apt/auth.conf"; Dir::Etc::netrcparts "/etc/apt/auth.conf.d";
		Dir::Etc::trusted "/usr/share/keyrings/debian-archive-keyring.gpg";
		Dir::Etc::trustedparts "/etc/apt/trusted.gpg.d";
		APT::Architecture "amd64"; APT::Architectures "amd64";
		APT::Sandbox::User "$(id -un)";
	EOF
	private_apt apt-get -q update --error-on=any
}

private_apt() {
	APT_CONFIG=$PWD/apt/apt.conf "$@"
}

# package_list FILE: the names in FILE, without its comments.
package_list() {
	sed -e 's/#.*//' -e '/^\s*$/d' "$1" | sort -u
}
