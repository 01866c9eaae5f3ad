import { yamlLibrary } from '../../config/yaml.js';
import type { Json } from '../../support/json.js';
import { printableLines } from '../table.js';

/** Text that is safe on a terminal, and reads back as the same value. */
export function formatYaml(value: Json): string {
  const { Document, Scalar, visit } = yamlLibrary();
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_, scalar) {
      // Only there do the escapes of printableLines mean the character.
      if (typeof scalar.value === 'string' && printableLines(scalar.value) !== scalar.value)
        scalar.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return printableLines(document.toString({ lineWidth: 0 }));
}
