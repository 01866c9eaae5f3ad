const NAME_OR_LITERAL = /'[^']*'|"[^"]*"|([/[]\s*)(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)/g;

/** Rewrites the names of the steps and keys in an instance identifier, and leaves its values alone. */
export function mapNames(
  path: string,
  rename: (prefix: string | undefined, name: string, isStep: boolean) => string,
): string {
  return path.replace(NAME_OR_LITERAL, (literal, mark?: string, prefix?: string, name = '') =>
    mark ? mark + rename(prefix, name, mark.startsWith('/')) : literal,
  );
}
