// Declares the C functions of libyang 2.1 to 6 that altod calls. Only strings, opaque pointers, sets and libyang's
// error record cross the boundary, so no other struct layout has to match.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import koffi from 'koffi';

export type Pointer = bigint;
/** An output parameter, in which a C function returns a pointer. */
export type Out = [Pointer | null];

/** An error as libyang reports it. The paths are in libyang's own notation, and either may be missing. */
export interface Diagnostic {
  message: string;
  appTag?: string;
  dataPath?: string;
  schemaPath?: string;
  line?: number;
}

interface ErrorItem {
  level: number;
  message: string;
  appTag: string | null;
  next: Pointer | null;
  location?: string | null;
  dataPath?: string | null;
  schemaPath?: string | null;
  line?: number;
}

const LY_LLERR = 0;
const LY_LOSTORE = 0x02;
const LEADING_FIELDS = { level: 'int', code: 'int', validationCode: 'int', message: 'str' };
const TRAILING_FIELDS = { appTag: 'str', next: 'void *' };
const ERROR_ITEM_2 = koffi.struct({ ...LEADING_FIELDS, location: 'str', ...TRAILING_FIELDS });
const ERROR_ITEM_3 = koffi.struct({
  ...LEADING_FIELDS,
  dataPath: 'str',
  schemaPath: 'str',
  line: 'uint64',
  ...TRAILING_FIELDS,
});

const SET = koffi.struct({ size: 'uint32', count: 'uint32', items: 'void *' });

export const ImportCallback = koffi.proto(
  'int ImportCallback(str, str, str, str, void *, void *format, void *text, void *release)',
);
koffi.proto('int NodeCallback(void *node, void *, void *)');

/** A loaded libyang shared library. */
export class Libyang {
  readonly call: ReturnType<typeof declare>;
  /** Whether this is libyang 4 or later. */
  readonly isVersion4: boolean;
  /** The folder of libyang's own modules. Before version 5 they are compiled into the library. */
  readonly moduleFolder: string | undefined;
  private readonly errorItem: typeof ERROR_ITEM_2;

  /** Throws if the file cannot be loaded, or is not a supported version of libyang. */
  constructor(file: string) {
    const library = koffi.load(file);
    const has = (symbol: string) => {
      try {
        return Boolean(library.func(symbol, 'void', []));
      } catch {
        return false;
      }
    };
    // Each of these functions appeared in, or went with, the version that it is used to detect.
    if (!has('ly_temp_log_options')) throw new Error('it is not libyang 2.1 or later');
    this.isVersion4 = has('ly_ctx_new_printed');
    if (has('ly_yang_module_dir'))
      this.moduleFolder = findModuleFolder(file, library.func('str ly_yang_module_dir()')());
    this.errorItem = has('ly_errpath') ? ERROR_ITEM_2 : ERROR_ITEM_3;
    this.call = declare(library, this.isVersion4);
    this.call.setLogLevel(LY_LLERR);
    this.call.setLogOptions(LY_LOSTORE);
  }

  /** Returns the errors that libyang has stored, the root cause first, and clears them. */
  takeDiagnostics(context: Pointer): Diagnostic[] {
    const diagnostics: Diagnostic[] = [];
    for (let at: Pointer | null = this.call.firstError(context); at;) {
      const item = koffi.decode(at, this.errorItem) as ErrorItem;
      if (item.level === LY_LLERR) diagnostics.push(diagnosticOf(item));
      at = item.next;
    }
    this.call.clearErrors(context, null);
    return diagnostics;
  }

  /** Reads the pointers in a set that libyang allocated, and frees it. */
  takeSet(pointer: Pointer): Pointer[] {
    const { count, items } = koffi.decode(pointer, SET) as { count: number; items: Pointer };
    const pointers = count > 0 ? Array.from(koffi.decode(items, 'void *', count) as Pointer[]) : [];
    this.call.freeSet(pointer, null);
    return pointers;
  }

  /** Reads a string that libyang allocated, and frees it. */
  takeString(pointer: Pointer | null): string {
    if (!pointer) return '';
    const text = koffi.decode(pointer, 'char', -1) as string;
    this.call.free(pointer);
    return text;
  }
}

/** A package that was unpacked into a folder has its modules below that folder, not where the library expects them. */
function findModuleFolder(libraryFile: string, expected: string): string {
  for (let folder = resolve(libraryFile); libraryFile.includes('/') && folder !== dirname(folder);) {
    folder = dirname(folder);
    if (existsSync(join(folder, expected))) return join(folder, expected);
  }
  if (!existsSync(expected)) throw new Error(`its own YANG modules are missing from ${expected}`);
  return expected;
}

/** Since libyang 3 an error has fields for the paths and the line. In 2.1 they must be parsed out of one location string. */
function diagnosticOf({ message, appTag, location, dataPath, schemaPath, line }: ErrorItem): Diagnostic {
  return {
    message,
    appTag: appTag ?? undefined,
    dataPath: dataPath ?? /[Dd]ata location "(.*)"/s.exec(location ?? '')?.[1],
    schemaPath: schemaPath ?? /^Schema location "([^"]*)"/.exec(location ?? '')?.[1],
    line: line ?? Number(/ine number (\d+)\.$/.exec(location ?? '')?.[1] ?? 0),
  };
}

function declare(library: ReturnType<typeof koffi.load>, isVersion4: boolean) {
  const parseOptions = isVersion4 ? 'uint32 options, ' : '';
  const signatures = {
    free: 'void free(void *)',
    copyString: 'void *strdup(str)',
    setLogLevel: 'int ly_log_level(int)',
    setLogOptions: 'uint32 ly_log_options(uint32)',
    firstError: 'void *ly_err_first(void *context)',
    clearErrors: 'void ly_err_clean(void *context, void *from)',
    newContext: 'int ly_ctx_new(str directory, uint32 options, _Out_ void **context)',
    addOptions: 'int ly_ctx_set_options(void *context, uint32 options)',
    setImporter: 'void ly_ctx_set_module_imp_clb(void *context, ImportCallback *, void *)',
    loadModule: 'void *ly_ctx_load_module(void *context, str name, str revision, const char **features)',
    compile: 'int ly_ctx_compile(void *context)',
    getModule: 'void *ly_ctx_get_module(void *context, str name, str revision)',
    getLibrary: 'int ly_ctx_get_yanglib_data(void *context, _Out_ void **tree, str contentId, ...)',
    printModule: 'int lys_print_mem(_Out_ void **text, void *module, int format, uint32 options)',
    visitNodes: 'int lysc_module_dfs_full(void *module, NodeCallback *, void *)',
    pathOfNode: 'void *lysc_path(void *node, int style, void *buffer, size_t size)',
    parseData: 'int lyd_parse_data_mem(void *context, str, int format, uint32 parse, uint32 check, _Out_ void **tree)',
    validateData: 'int lyd_validate_all(_Inout_ void **tree, void *context, uint32 options, void *diff)',
    newInput: 'int ly_in_new_memory(void *text, _Out_ void **input)',
    freeInput: 'void ly_in_free(void *input, uint8 withText)',
    parseOp: `int lyd_parse_op(void *, void *parent, void *input, int format, int, ${parseOptions}_Out_ void **, void *)`,
    validateRpc: 'int lyd_validate_op(void *tree, void *datastore, int kind, void *diff)',
    evaluate: 'int lyd_eval_xpath(void *node, str xpath, _Out_ uint8 *result)',
    findNodes: 'int lyd_find_xpath(void *node, str xpath, _Out_ void **set)',
    freeSet: 'void ly_set_free(void *set, void *destructor)',
    pathOfData: 'void *lyd_path(void *node, int style, void *buffer, size_t size)',
    printData: 'int lyd_print_mem(_Out_ void **text, void *tree, int format, uint32 options)',
    freeData: 'void lyd_free_all(void *tree)',
  };
  const functions = Object.entries(signatures).map(([name, signature]) => [name, library.func(signature)]);
  return Object.fromEntries(functions) as Record<keyof typeof signatures, ReturnType<typeof library.func>>;
}
