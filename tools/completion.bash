# shellcheck shell=bash
# Bash completion for latgas. Names of files are left to the shell.

_latgas() {
  local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} choices=''
  [[ $word == = ]] && word=''
  [[ $before == = ]] && before=${COMP_WORDS[COMP_CWORD - 2]}
  if ((COMP_CWORD == 1)); then
    choices='run theory check model status report bench --help --version'
  elif [[ $before == --kernel ]]; then
    choices='auto reference scalar avx2 avx512 neon'
  elif [[ $word == -* ]]; then
    case ${COMP_WORDS[1]} in
    run) choices='--output --overwrite --kernel' ;;
    theory) choices='--output --overwrite' ;;
    check) choices='--ranks' ;;
    model) choices='--vertices --draw --json' ;;
    report) choices='--table' ;;
    bench) choices='--output --kernel' ;;
    esac
    choices+=' --help'
  elif [[ $before == model ]]; then
    choices="1d3p burgers 2d4p hpp fhp1 fhp2 fhp3 $(compgen -f -X '!*.rules' -- "$word")"
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _latgas latgas
