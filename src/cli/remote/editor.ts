// A text in the operator's editor, below two lines of advice.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { InputError, quote } from '../../support/errors.js';
import { decodeText } from '../../support/text.js';
import { printable } from '../table.js';

const MARK = '#: ';

export class Draft {
  /** In a folder that only its owner can enter, since the text may hold secrets. */
  readonly file = join(mkdtempSync(join(tmpdir(), 'altod-')), 'config.yaml');

  constructor(public text: string) {}

  /** The text, with its lines numbered as they are in the editor. */
  get bytes(): Buffer {
    return Buffer.from(`\n\n${this.text}`);
  }

  /** Gives whether anything was changed, be it only the advice. */
  open(advice: [string, string]): boolean {
    const shown = advice.map(line => `${MARK}${printable(line)}\n`).join('') + this.text;
    writeFileSync(this.file, shown, { mode: 0o600 });
    const editor = process.env.VISUAL || process.env.EDITOR || 'vi';
    // The variable may hold arguments, so it goes through the shell, as it does for git.
    const { status } = spawnSync('sh', ['-c', `${editor} "$1"`, 'sh', this.file], { stdio: 'inherit' });
    const saved = decodeText(readFileSync(this.file));
    this.text = saved.replace(new RegExp(`^(${MARK}[^\\n]*\\n)+`), '');
    if (status !== 0) throw new InputError(`the editor ${quote(editor)} failed; $VISUAL or $EDITOR chooses it`);
    return saved !== shown;
  }

  discard(): void {
    rmSync(dirname(this.file), { recursive: true, force: true });
  }
}
