# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# Bash completion for etwctl. Commands, options and words come from its help.

# _etwctl_names ARGUMENT...: the terms that "etwctl help" lists.
_etwctl_names() {
	"$program" help "$@" | sed -n '/^Examples/q; s/^  \([a-z][a-z0-9-]*\) .*/\1/p'
}

# _etwctl_running list|providers: the names in it.
#
# Other users choose these, so they are never expanded, and one that JSON has to
# escape is left out.
_etwctl_running() {
	"$program" "$1" --json 2>/dev/null |
		grep -oE '(^\[|\]\},|[0-9]\},)\{"name":"[^"\\]*","(id":[0-9]+,")?guid"' | cut -d'"' -f4
}

# _etwctl_offer [PREFIX]: add the lines of standard input that match.
_etwctl_offer() {
	local line

	while IFS= read -r line; do
		printf -v line %q "$line"
		[[ $1$line != "$current"* ]] || COMPREPLY+=("$1$line")
	done
}

# _etwctl_words TOPIC: complete the last item of a list.
_etwctl_words() {
	_etwctl_offer "${current%"${current##*,}"}" < <(_etwctl_names "$1")
}

_etwctl_files() {
	compopt -o filenames
	mapfile -t COMPREPLY < <(compgen -o plusdirs -f -X "!$1" -- "$current")
}

# Fails unless the option before the cursor takes a value.
_etwctl_value() {
	case $previous in
	-l | --level | --stack-level) _etwctl_words levels ;;
	-f | --format) _etwctl_words formats ;;
	--time) _etwctl_words times ;;
	--mode) _etwctl_words modes ;;
	--clock) _etwctl_words clocks ;;
	--property) _etwctl_words properties ;;
	--kernel) _etwctl_words kernel ;;
	--stacks) _etwctl_words stacks ;;
	-p | --provider | --disallow) _etwctl_offer '' < <(_etwctl_running providers) ;;
	-o | --output | -m | --manifest | -pf | --provider-file | --kallsyms | --sysroot)
		_etwctl_files '*'
		;;
	:)
		if [[ $command == access ]]; then
			_etwctl_words rights
		else
			_etwctl_words levels
		fi
		;;
	-*) "$program" help "$command" | grep -qE -- "^ +(-., )?$previous(, --[a-z-]+)? [A-Z]" ;;
	*) return 1 ;;
	esac
}

_etwctl_operand() {
	case $command in
	dump | summary) _etwctl_files '*.[eE][tT][lL]' ;;
	help) _etwctl_offer '' < <(_etwctl_names; "$program" help | sed -n 's/^Topics: //p' | tr ' ' '\n') ;;
	providers | access) _etwctl_offer '' < <(_etwctl_running providers) ;;
	enable | disable | capture-state)
		if ((COMP_CWORD == 2)); then
			_etwctl_offer '' < <(_etwctl_running list)
		else
			_etwctl_offer '' < <(_etwctl_running providers)
		fi
		;;
	watch | flush | update | increment-file | convert-to-realtime | stop | query)
		_etwctl_offer '' < <(_etwctl_running list)
		;;
	esac
}

_etwctl() {
	local program=${1/#\~/$HOME} command=${COMP_WORDS[1]}
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}

	# Bash makes words of their own out of "=" and ":".
	case $current in
	=) current='' ;;
	:) current='' previous=: ;;
	esac
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}

	COMPREPLY=()
	if ((COMP_CWORD == 1)); then
		_etwctl_offer '' < <(_etwctl_names)
	elif [[ $previous == -- ]]; then
		compopt -o filenames
		mapfile -t COMPREPLY < <(compgen -c -- "$current")
	elif [[ " ${COMP_WORDS[*]:0:COMP_CWORD} " == *' -- '* ]]; then
		_etwctl_files '*'
	elif [[ $current == -* ]]; then
		_etwctl_offer '' < <("$program" help "$command" 2>/dev/null |
			sed -n 's/^  \(-.,\|   \) \(--[a-z-]*\).*/\2/p')
	else
		_etwctl_value 2>/dev/null || _etwctl_operand
	fi
}

complete -F _etwctl etwctl
