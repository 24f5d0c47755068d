# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Completion of nfsrvctl(8) for bash.

_nfsrvctl_exports() {
	# A path with an escape in it would need quoting.
	cut -f1 /var/lib/nfs/etab 2>/dev/null | grep '^/[[:alnum:]/._+-]*$' | sort -u
}

# The addresses of clients that have called or were refused.
_nfsrvctl_addresses() {
	{ "$1" why --json && "$1" top --totals --json; } 2>/dev/null |
		grep -oE '"(address|name)":"[0-9a-f.:]+"' | cut -d'"' -f4 | sort -u
}

_nfsrvctl_numbers() {
	"$1" clients --brief 2>/dev/null | grep -oE '^[0-9]+'
}

_nfsrvctl() {
	local current=$2 previous=$3 word words=() choices=
	local commands='status top why clients metrics limit enable disable help'

	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		[[ $word == --json ]] || words+=("$word")
	done
	case "${words[*]}" in
	'' | help) choices=$commands ;;
	status) choices=--json ;;
	top*)
		case $previous in
		--sort) choices='ops bytes' ;;
		--interval | --count | --rows) ;;
		*) choices='--json --interval --count --rows --sort --totals' ;;
		esac
		;;
	why) choices="--json $(_nfsrvctl_addresses "$1")" ;;
	why\ *\ /*) ;;
	why\ *) choices=$(_nfsrvctl_exports) ;;
	clients) choices="--json --brief expire $(_nfsrvctl_numbers "$1")" ;;
	'clients expire' | 'clients --brief') choices=$(_nfsrvctl_numbers "$1") ;;
	metrics*) choices='--json --no-clients' ;;
	limit) choices='--json --load --check list set remove' ;;
	'limit --load' | 'limit --check') compopt -o default ;;
	'limit set' | 'limit remove') choices="$(_nfsrvctl_exports) $(_nfsrvctl_addresses "$1")" ;;
	'limit set '*) [[ $previous == = || $current == = ]] || choices='ops= bytes= unlimited' ;;
	enable*) choices='--check --force --reload' ;;
	disable) choices=--force ;;
	esac
	mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$current")
	[[ ${COMPREPLY[0]-} != *= ]] || compopt -o nospace
}

complete -F _nfsrvctl nfsrvctl
