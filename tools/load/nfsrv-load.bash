# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for nfsrv-load. The options and the mixes are asked of the program itself.

_nfsrv_load() {
	local current=$2 previous=$3 command='' prefix='' help=(--help) word words
	local commands='mix sweep getattr read write opens clients predict fit mixes'
	local operations='getattr lookup access read write commit readdir readdirplus readlink
		create remove setattr statfs'
	local program=${1/#\~/$HOME} i

	for ((i = 1; i < COMP_CWORD; i++)); do
		word=${COMP_WORDS[i]}
		if [[ ! $command && " $commands " == *" $word "* && ${COMP_WORDS[i - 1]} != --mix ]]; then
			command=$word
		fi
	done
	[[ $command != predict && $command != fit ]] || help=("$command" --help)

	case $previous in
	--nfs) words='2 3 4.1' ;;
	--format) words='table json csv brief' ;;
	--order) words='sequential backward random append' ;;
	--mix)
		words=$operations
		if [[ $current == *,* ]]; then
			prefix=${current%,*},
		else
			words+=" $("$program" mixes 2>/dev/null | cut -d ' ' -f 1)"
		fi
		;;
	*)
		if [[ $current == -* ]]; then
			words=$("$program" "${help[@]}" 2>/dev/null | grep -oE -- '--[a-z][a-z-]+')
		elif [[ $previous == --* && ! $previous =~ ^--(udp|stable|progress|any-data)$ ]]; then
			return
		elif [[ ! $command ]]; then
			words=$commands
		elif [[ $command == fit ]]; then
			compopt -o default
			return
		elif [[ $command != predict && $command != mixes && ${COMP_WORDS[*]} != *:* ]]; then
			compopt -o nospace
			mapfile -t COMPREPLY < <(compgen -A hostname -S :/ -- "$current")
			return
		fi
		;;
	esac
	mapfile -t COMPREPLY < <(compgen -P "$prefix" -W "${words-}" -- "${current#"$prefix"}")
}

complete -F _nfsrv_load nfsrv-load
