// Writes the completion scripts of bash, zsh and fish from the tree of commands.
import type { Command, Option } from 'commander';

export const SHELLS = { bash, zsh, fish };

/** What can be offered for a flag's value or an argument. */
type Values = 'files' | 'folders' | readonly string[];

interface Level {
  /** The words that lead to the command, such as "altod query get". */
  path: string;
  subcommands: { name: string; description: string }[];
  /** A flag without "values" is a switch. */
  flags: { name: string; description: string; values?: Values }[];
  operands: Values;
}

function levelsOf(command: Command, path = command.name()): Level[] {
  const help = command.createHelp();
  // The flags of a command such as "query" may also follow its subcommand.
  const inherited = command.parent?.parent ? command.parent.options.filter(({ hidden }) => !hidden) : [];
  const operand = command.registeredArguments.find(
    argument => argument.argChoices || argument.name() === 'file' || /\bfiles\b/.test(argument.description),
  );
  const level: Level = {
    path,
    subcommands: help.visibleCommands(command).map(each => ({ name: each.name(), description: each.description() })),
    flags: [...help.visibleOptions(command), ...inherited].map(option => ({
      name: option.long!,
      description: option.description,
      values: valuesOf(option),
    })),
    operands: operand ? (operand.argChoices ?? 'files') : [],
  };
  return [level, ...command.commands.flatMap(each => levelsOf(each, `${path} ${each.name()}`))];
}

function valuesOf({ required, optional, argChoices, flags }: Option): Values | undefined {
  if (!required && !optional) return undefined;
  if (/<dir>/.test(flags)) return 'folders';
  return /<file>/.test(flags) ? 'files' : (argChoices ?? []);
}

const quoted = (text: string) => `'${text.replaceAll("'", `'\\''`)}'`;

/** The patterns of a "case" for "PATH WORD": the flags that take the next word, and the subcommands. */
function wordPatterns(levels: Level[]): { takingValue: string[]; subcommands: string[] } {
  return {
    takingValue: levels.flatMap(({ path, flags }) =>
      flags.filter(({ values }) => values).map(({ name }) => quoted(`${path} ${name}`)),
    ),
    subcommands: levels.flatMap(({ path, subcommands }) => subcommands.map(({ name }) => quoted(`${path} ${name}`))),
  };
}

function bash(program: Command): string {
  const levels = levelsOf(program);
  const { takingValue, subcommands } = wordPatterns(levels);
  const offer = (values: Values) =>
    typeof values === 'string' ? `kind=-${values === 'files' ? 'f' : 'd'}` : `words=${quoted(values.join(' '))}`;
  const cases = levels.flatMap(({ path, flags, subcommands, operands }) => [
    `${quoted(`${path} -`)}) ${offer(flags.map(({ name }) => name))} ;;`,
    `${quoted(`${path} `)}) ${offer(subcommands.length > 0 ? subcommands.map(({ name }) => name) : operands)} ;;`,
    ...flags.flatMap(({ name, values }) => (values?.length ? `${quoted(`${path} ${name}`)}) ${offer(values)} ;;` : [])),
  ]);
  return `# Completion of altod for bash. Load it with: source <(altod completion bash)
_altod() {
  local level=altod flag= words= kind= current=$2 at word
  for ((at = 1; at < COMP_CWORD; at++)); do
    word=\${COMP_WORDS[at]}
    if [[ -n $flag ]]; then
      # Bash splits --flag=value into three words.
      [[ $word == = ]] || flag=
      continue
    fi
    case "$level $word" in
      ${takingValue.join('|')}) flag=$word ;;
      ${subcommands.join('|')}) level="$level $word" ;;
    esac
  done
  [[ -z $flag && $current == -* ]] && flag=-
  case "$level $flag" in
    ${cases.join('\n    ')}
  esac
  [[ -z $kind ]] || compopt -o filenames 2>/dev/null
  COMPREPLY=()
  while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen $kind -W "$words" -- "$current")
}
complete -F _altod altod
`;
}

function zsh(program: Command): string {
  const functionOf = (path: string) => `_${path.replace(/\W/g, '_')}`;
  const action = (values: Values) => {
    if (typeof values === 'string') return values === 'files' ? '_files' : '_files -/';
    return `(${values.join(' ')})`;
  };
  const functions = levelsOf(program).map(({ path, flags, subcommands, operands }) => {
    const specs = flags.map(({ name, description, values }) => {
      const help = `[${description.replace(/[\\[\]:]/g, '\\$&')}]`;
      return values ? `*${name}=${help}:value:${action(values)}` : `${name}${help}`;
    });
    const rest = subcommands.length > 0 ? ['1: :->command', '*:: :->rest'] : [`*:argument:${action(operands)}`];
    // A flag after a subcommand belongs to that one.
    const call = `_arguments -S -C ${subcommands.length > 0 ? `-A '-*' ` : ''}\\\n    ${[...specs, ...rest].map(quoted).join(' \\\n    ')}`;
    const head = `${functionOf(path)}() {\n  local curcontext=$curcontext state state_descr line; local -A opt_args`;
    if (subcommands.length === 0) return `${head}\n  ${call}\n}`;
    return `${head}
  local -a names=(
    ${subcommands.map(({ name, description }) => quoted(`${name}:${description}`)).join('\n    ')}
  )
  ${call} && return
  local next=${functionOf(path)}_\${words[1]//-/_}
  case $state in
    command) _describe command names ;;
    rest) (( $+functions[$next] )) && $next ;;
  esac
}`;
  });
  return `#compdef altod
# Completion of altod for zsh. Save it as _altod in a folder of $fpath, or: source <(altod completion zsh)
${functions.join('\n')}
if [[ $funcstack[1] == _altod ]]; then _altod "$@"; else compdef _altod altod; fi
`;
}

function fish(program: Command): string {
  const levels = levelsOf(program);
  const { takingValue, subcommands } = wordPatterns(levels);
  const text = (value: string) => `'${value.replace(/['\\]/g, '\\$&')}'`;
  const offer = (values: Values) => {
    if (values === 'files') return '-F';
    return `-f -a ${text(values === 'folders' ? '(__fish_complete_directories (commandline -ct))' : values.join(' '))}`;
  };
  const lines = levels.flatMap(({ path, flags, subcommands, operands }) => {
    const start = `complete -c altod -n ${text(`__altod_is_at ${path}`)}`;
    return [
      ...subcommands.map(({ name, description }) => `${start} -a ${name} -d ${text(description)}`),
      ...flags.map(
        ({ name, description, values }) =>
          `${start} -l ${name.slice(2)}${values ? ` -r ${offer(values)}` : ''} -d ${text(description)}`,
      ),
      ...(operands.length > 0 ? [`${start} ${offer(operands)}`] : []),
    ];
  });
  return `# Completion of altod for fish. Load it with: altod completion fish | source
function __altod_is_at
    set -l level altod
    set -l is_value no
    for word in (commandline -opc)[2..-1]
        if test $is_value = yes
            set is_value no
            continue
        end
        switch "$level $word"
            case ${takingValue.join(' ')}
                set is_value yes
            case ${subcommands.join(' ')}
                set level "$level $word"
        end
    end
    test "$level" = "$argv"
end
complete -c altod -f
${lines.join('\n')}
`;
}
