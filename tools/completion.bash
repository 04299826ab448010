# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Bash completion for waybill, waybill-vtysh and waybill-lab.

_waybill_offer() {
	mapfile -t COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

_waybill_names_in() {
	_waybill_offer -W "$(find "$1" -mindepth 1 -maxdepth 1 -printf '%f\n' 2>/dev/null)"
}

_waybill() {
	local program=${1##*/} previous=$3 prefix
	case $program:$previous in
	*:-f | *:--output | waybill:check | waybill-lab:up)
		compopt -o filenames 2>/dev/null
		_waybill_offer -f
		;;
	waybill-lab:-N) _waybill_names_in /run/waybill-lab ;;
	*:-N) _waybill_names_in /run/waybill ;;
	waybill:restart)
		prefix=$(dirname "$(readlink -f "$(command -v "$1")")")/..
		_waybill_names_in "$prefix/libexec/waybill"
		;;
	waybill:status) _waybill_offer -W json ;;
	waybill:start) _waybill_offer -W '-f --output' ;;
	waybill:reload) _waybill_offer -W -f ;;
	waybill:*) _waybill_offer -W '-N start stop status restart reload check --help --version' ;;
	waybill-vtysh:-c) COMPREPLY=() ;;
	waybill-vtysh:*) _waybill_offer -W '-N -c -f --reference --help' ;;
	waybill-lab:*) _waybill_offer -W '-N up down shell --help' ;;
	esac
}

complete -F _waybill waybill waybill-vtysh waybill-lab
