// Parses the generic statement syntax of YANG (RFC 7950 §6.3). It reports no syntax errors, since libyang does that.

export interface Statement {
  keyword: string;
  argument: string;
  children: Statement[];
}

const TOKEN = /\/\/[^\n]*|\/\*.*?\*\/|"((?:[^"\\]|\\.)*)"|'([^']*)'|([{};])|([^\s{};"']+)/gs;
const ESCAPES: Record<string, string> = { n: '\n', t: '\t' };

export function parseStatements(text: string): Statement[] {
  const top: Statement[] = [];
  const open = [top];
  let words: string[] = [];
  for (const [, doubleQuoted, singleQuoted, mark, bare] of text.matchAll(TOKEN)) {
    const word = doubleQuoted?.replace(/\\(.)/g, (_, next: string) => ESCAPES[next] ?? next) ?? singleQuoted ?? bare;
    if (word !== undefined && bare !== '+') words.push(word);
    if (mark === '}') open.pop();
    else if (mark) {
      const statement = { keyword: words[0], argument: words.slice(1).join(''), children: [] };
      open.at(-1)?.push(statement);
      if (mark === '{') open.push(statement.children);
      words = [];
    }
  }
  return top;
}

export function substatements(statement: Statement, keyword: string): Statement[] {
  return statement.children.filter(child => child.keyword === keyword);
}

export function argumentsOf(statement: Statement, keyword: string): string[] {
  return substatements(statement, keyword).map(child => child.argument);
}

export function argumentOf(statement: Statement, keyword: string): string | undefined {
  return argumentsOf(statement, keyword)[0];
}
