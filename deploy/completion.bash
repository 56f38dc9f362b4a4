# shellcheck shell=bash
# Completes veduta's commands and options in bash, by parsing its --help. In zsh, run bashcompinit and source this file.
_veduta() {
    local word=${COMP_WORDS[COMP_CWORD]} choices=
    if [ "$COMP_CWORD" -eq 1 ]; then
        choices=$("$1" --help | sed -n '/^Example/q; s/^  \([a-z]*\) .*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$1" help "${COMP_WORDS[1]}" 2>/dev/null | sed -n 's/^  ... \(--[a-z-]*\).*/\1/p')
    fi
    # shellcheck disable=SC2207 # zsh has no mapfile
    COMPREPLY=($(compgen -W "$choices" -- "$word"))
}
complete -o default -F _veduta veduta
