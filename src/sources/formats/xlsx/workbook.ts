// Opens an Excel workbook (ECMA-376): its list of sheets, and the strings and number formats that they share.
import { posix } from 'node:path';
import { quote } from '../../../support/errors.js';
import { checkHeap } from '../../../support/heap.js';
import { TextError } from '../../../support/text.js';
import { childNamed, childrenNamed, parseXml, type XmlElement } from '../../../support/xml.js';
import type { ParseContext } from '../../format.js';
import { Input } from '../input.js';
import { ZipArchive } from '../zip.js';

export const WORKBOOK_PART = 'xl/workbook.xml';
/** The built-in number formats 0% and 0.00%. */
const PERCENT_FORMATS = ['9', '10'];
const SLICE_LENGTH = 1 << 16;

export interface Sheet {
  name: string;
  isHidden: boolean;
  part: string;
}

export class Workbook {
  readonly sheets: Sheet[];
  readonly strings: string[] = [];
  /** For each cell style, whether it shows its number as a percentage. */
  readonly showsPercent: boolean[];
  private readonly archive: ZipArchive;

  constructor(
    bytes: Buffer,
    private readonly context: ParseContext,
  ) {
    this.archive = new ZipArchive(bytes, context);
    const relations = this.parse('xl/_rels/workbook.xml.rels').children.map(
      ({ attributes: { Id, Type = '', Target = '' } }) => ({
        id: Id,
        type: posix.basename(Type),
        part: posix.resolve('/xl', Target).slice(1),
      }),
    );
    const parts = new Map(relations.filter(({ type }) => type === 'worksheet').map(({ id, part }) => [id, part]));
    this.sheets = (childNamed(this.parse(WORKBOOK_PART), 'sheets')?.children ?? []).flatMap(({ attributes }) => {
      const part = parts.get(Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1]);
      return part ? [{ name: attributes.name ?? '', isHidden: /hidden/i.test(attributes.state ?? ''), part }] : [];
    });
    const [strings, styles] = ['sharedStrings', 'styles'].map(wanted => relations.find(({ type }) => type === wanted));
    if (strings)
      for (const item of this.itemsOf(this.textOf(strings.part), 'sst', 'si')) this.strings.push(richText(item));
    this.showsPercent = styles ? percentStyles(this.parse(styles.part)) : [];
  }

  textOf(part: string): string {
    const bytes = this.archive.read(part);
    if (!bytes) throw this.context.error(`it is no whole workbook: ${quote(part)} is missing`);
    return new Input(bytes, this.context.options.name).text;
  }

  private parse(part: string): XmlElement {
    return parseXml(this.textOf(part), `${this.context.options.name} part ${part}`);
  }

  /**
   * Yields the children of a long list, such as the rows of a sheet. They are parsed a slice at a time, since the tree
   * of a whole sheet takes many times its size.
   */
  *itemsOf(text: string, list: string, item: string): Generator<XmlElement> {
    const opening = new RegExp(`<(\\w{1,20}:)?${list}(?:[\\s/][^<>]*)?>`).exec(text);
    if (!opening) throw this.context.error(`it is no whole workbook: the element ${list} is missing`);
    if (opening[0].endsWith('/>')) return;
    const prefix = opening[1] ?? '';
    const end = text.lastIndexOf(`</${prefix}${list}>`);
    const declared = text.slice(0, opening.index + opening[0].length).match(/\sxmlns:\w{1,20}=/g) ?? [];
    const namespaces = [...new Set(declared)]
      .slice(0, 100)
      .map(declaration => `${declaration}"x"`)
      .join('');
    const closing = `</${prefix}${item}>`;
    let start = opening.index + opening[0].length;
    if (end < start) throw this.context.error(`the element ${list} is not closed`);
    while (start < end) {
      // A slice is too small to be refused by its own parse, but what is kept of the slices adds up.
      if (end - start > SLICE_LENGTH) checkHeap(0, this.context.options.name);
      const found = text.indexOf(closing, start + SLICE_LENGTH);
      const next = found < 0 ? end : found + closing.length;
      yield* childrenNamed(this.parseSlice(`<slice${namespaces}>${text.slice(start, next)}</slice>`), item);
      start = next;
    }
  }

  private parseSlice(text: string): XmlElement {
    try {
      return parseXml(text, this.context.options.name);
    } catch (error) {
      throw error instanceof TextError ? this.context.error(error.reason) : error;
    }
  }
}

/** The text of a string, which may be in runs of different styles. Control characters are escaped like _x000D_. */
export function richText(element: XmlElement): string {
  const parts = [element, ...childrenNamed(element, 'r')].flatMap(run => childrenNamed(run, 't'));
  const text = parts.map(({ text }) => text).join('');
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}

function percentStyles(styles: XmlElement): boolean[] {
  const custom = (childNamed(styles, 'numFmts')?.children ?? [])
    // A percent sign that is quoted or escaped is only a unit, and does not multiply the number.
    .filter(({ attributes: { formatCode = '' } }) => formatCode.replace(/"[^"]*"|\\./g, '').includes('%'))
    .map(({ attributes }) => attributes.numFmtId);
  const formats = new Set([...PERCENT_FORMATS, ...custom]);
  return (childNamed(styles, 'cellXfs')?.children ?? []).map(({ attributes }) =>
    formats.has(attributes.numFmtId ?? ''),
  );
}
