// Works around the differences between versions of libyang that no function's name reveals. It runs in the child process.
import type { Libyang } from './binding.js';
import { LibyangContext, type ValidationResult } from './context.js';
import type { ModuleSet } from './modules.js';

/** The values that LYD_PARSE_WHEN_TRUE has had. Each means something else in the versions that use the other. */
const PARSE_WHEN_TRUE = [0x800000, 0x400000];

const PROBE_TEXT = `module probe {
  namespace "urn:probe"; prefix probe;
  container box { presence true; leaf never { when "false()"; type string; } }
}`;
const PROBE: ModuleSet = {
  files: [{ name: 'probe', path: '', text: PROBE_TEXT }],
  implemented: [{ name: 'probe', features: [] }],
};

const BOTH_QUOTES_ERROR = `Invalid value with both ' and "`;
/** A noncharacter, which no YANG string may contain (RFC 7950 §9.4) but libyang 6 lets pass. */
const QUOTE_STAND_IN = '\ufdd0';

/** Finds the parse option by which a node whose "when" is false gets dropped, by trying each on a small module. */
export function findParseWhenTrue(libyang: Libyang): number {
  if (!libyang.isVersion4) return PARSE_WHEN_TRUE[0];
  const option = PARSE_WHEN_TRUE.find(candidate => {
    const { json, diagnostic } = new LibyangContext(libyang, PROBE, candidate).validate('{"probe:box":{"never":""}}');
    return !diagnostic && json?.includes('probe:box') && !json.includes('never');
  });
  if (option === undefined) throw new Error('its parse options are not those of libyang 2.1 to 6');
  return option;
}

/**
 * Runs a validation of JSON texts. libyang 6 gives up when it needs the path of a key that has both kinds of quote, for a
 * leafref or for an error. The validation is then repeated with a stand-in for the double quotes of such values.
 */
export function allowingBothQuotes(
  validate: (...texts: string[]) => ValidationResult,
  ...texts: string[]
): ValidationResult {
  const result = validate(...texts);
  if (!result.diagnostic?.message.includes(BOTH_QUOTES_ERROR)) return result;
  const hide = (_name: string, value: unknown) =>
    typeof value === 'string' && value.includes("'") ? value.replaceAll('"', QUOTE_STAND_IN) : value;
  const { json, diagnostic } = validate(...texts.map(text => JSON.stringify(JSON.parse(text), hide)));
  return {
    json: json?.replaceAll(QUOTE_STAND_IN, '\\"'),
    diagnostic: diagnostic && JSON.parse(JSON.stringify(diagnostic).replaceAll(QUOTE_STAND_IN, '\\"')),
  };
}
