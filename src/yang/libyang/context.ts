// Wraps a libyang context: loads the modules into it, and validates data against them. It runs in the child process.
import koffi from 'koffi';
import { InputError } from '../../support/errors.js';
import { ImportCallback, type Diagnostic, type Libyang, type Out, type Pointer } from './binding.js';
import { findFile, withPinnedTypes, type ModuleSet } from './modules.js';

const LY_CTX_DISABLE_SEARCHDIRS = 0x08;
const LY_CTX_DISABLE_SEARCHDIR_CWD = 0x10;
const LY_CTX_EXPLICIT_COMPILE = 0x80;
/** From version 4 on, nodes with the status "obsolete" exist only with this option. */
const LY_CTX_COMPILE_OBSOLETE = 0x200;
const LY_ENOTFOUND = 5;
const LYS_IN_YANG = 1;
const LYS_OUT = { source: 1, compiled: 2 };
const LYSC_PATH_LOG = 0;
const LYD_PATH_STD = 0;
const LYD_JSON = 2;
const LYD_TYPE_RPC_YANG = 1;
const LYD_TYPE_NOTIF_YANG = 2;
const PARSE_ONLY = 0x10000;
const PARSE_STRICT = 0x20000;
const PARSE_OPAQUE = 0x40000;
const PARSE_NO_STATE = 0x80000;
const VALIDATE_NO_STATE = 0x01;
const PRINT_SIBLINGS = 0x01;
const PRINT_SHRINK = 0x02;
const PRINT_EMPTY_CONTAINERS = 0x04;
const PRINT_DEFAULTS = 0x20;

export interface ValidationResult {
  /** The data with its defaults and empty containers, even if it is invalid. Absent if it could not be parsed. */
  json?: string;
  diagnostic?: Diagnostic;
}

/** The context is never freed: it lives as long as its process. */
export class LibyangContext {
  private readonly context: Pointer;
  private readonly call: Libyang['call'];

  constructor(
    private readonly libyang: Libyang,
    modules: ModuleSet,
    /** The value of LYD_PARSE_WHEN_TRUE, which differs between versions. */
    private readonly parseWhenTrue: number,
  ) {
    this.call = libyang.call;
    const context: Out = [null];
    const options =
      LY_CTX_DISABLE_SEARCHDIR_CWD | LY_CTX_EXPLICIT_COMPILE | (libyang.isVersion4 ? LY_CTX_COMPILE_OBSOLETE : 0);
    this.call.newContext(libyang.moduleFolder ?? null, options, context);
    if (!context[0]) throw new Error('libyang could not create a context');
    this.context = context[0];
    // libyang has loaded its own modules by now. All others come from serveImports.
    this.call.addOptions(this.context, LY_CTX_DISABLE_SEARCHDIRS);
    this.serveImports(modules);
    for (const { name, features } of modules.implemented) {
      if (this.call.loadModule(this.context, name, null, [...features, null])) continue;
      throw this.schemaError(findFile(modules.files, name)?.path ?? name);
    }
    if (this.call.compile(this.context)) throw this.schemaError('the YANG modules do not compile');
  }

  /**
   * Validates a configuration. A node whose "when" is false is dropped without an error, because only the caller knows
   * whether the edit wrote that node.
   */
  validate(json: string): ValidationResult {
    return this.withData(json, tree => {
      const failed = this.call.validateData(tree, this.context, VALIDATE_NO_STATE, null);
      return this.toResult(failed, tree[0]);
    });
  }

  validateRpc(json: string, config: string): ValidationResult {
    return this.withData(config, ([datastore]) =>
      this.withOperation(json, LYD_TYPE_RPC_YANG, (failed, rpc) =>
        this.toResult(failed || this.call.validateRpc(rpc, datastore, LYD_TYPE_RPC_YANG, null), rpc),
      ),
    );
  }

  /** Evaluates an XPath expression at the root of a notification. */
  matches(xpath: string, json: string): boolean | Diagnostic {
    return this.withOperation(json, LYD_TYPE_NOTIF_YANG, (failed, notification) => {
      const result = [0];
      // libyang evaluates from the notification's node, so the second expression moves to the root. The first is the
      // filter as written, and is run only because it gives a clearer error message.
      for (const expression of [xpath, `/self::node()[boolean(${xpath})]`]) {
        failed ||= this.call.evaluate(notification, expression, result);
      }
      return this.toResult(failed, null).diagnostic ?? result[0] !== 0;
    });
  }

  /** Gives, as a JSON array, the paths that an absolute XPath expression selects. The data is not validated. */
  select(xpath: string, json: string): ValidationResult {
    const tree: Out = [null];
    const set: Out = [null];
    try {
      let failed = this.call.parseData(this.context, json, LYD_JSON, PARSE_ONLY | PARSE_OPAQUE, 0, tree);
      if (tree[0]) failed ||= this.call.findNodes(tree[0], xpath, set);
      const nodes = set[0] ? this.libyang.takeSet(set[0]) : [];
      const pathOf = (node: Pointer) => this.libyang.takeString(this.call.pathOfData(node, LYD_PATH_STD, null, 0));
      const paths = nodes.map(pathOf);
      const { diagnostic } = this.toResult(failed || Number(paths.includes('')), null);
      return { json: JSON.stringify(paths), diagnostic };
    } finally {
      this.call.freeData(tree[0]);
    }
  }

  /** The state data of ietf-yang-library, as JSON. */
  library(): string {
    const tree: Out = [null];
    if (this.call.getLibrary(this.context, tree, '%s', 'str', '')) throw this.schemaError('no YANG library');
    const json = this.print(tree[0]);
    this.call.freeData(tree[0]);
    return json;
  }

  printModule(name: string, revision: string | undefined, form: keyof typeof LYS_OUT): string {
    const text: Out = [null];
    this.call.printModule(text, this.module(name, revision), LYS_OUT[form], 0);
    return this.libyang.takeString(text[0]);
  }

  /** The schema path of every node of a module, choices and cases included, depth first. */
  nodePaths(name: string, revision: string | undefined): string[] {
    const paths: string[] = [];
    const visit = (node: Pointer) => {
      paths.push(this.libyang.takeString(this.call.pathOfNode(node, LYSC_PATH_LOG, null, 0)));
      return 0;
    };
    this.call.visitNodes(this.module(name, revision), visit, null);
    return paths;
  }

  private module(name: string, revision: string | undefined): Pointer {
    return this.call.getModule(this.context, name, revision || null);
  }

  /** Supplies imported modules, so that the first folder wins. libyang would take the newest revision in any folder. */
  private serveImports({ files }: ModuleSet): void {
    type Name = string | null;
    const serve = (module: string, revision: Name, part: Name, partRevision: Name, ...[, format, text]: Pointer[]) => {
      const file = part ? findFile(files, part, partRevision) : findFile(files, module, revision);
      if (!file) return LY_ENOTFOUND;
      koffi.encode(format, 'int', LYS_IN_YANG);
      koffi.encode(text, 'void *', this.call.copyString(withPinnedTypes(file.text)));
      return 0;
    };
    this.call.setImporter(this.context, koffi.register(serve, koffi.pointer(ImportCallback)), null);
  }

  private withData(json: string, use: (tree: Out) => ValidationResult): ValidationResult {
    const tree: Out = [null];
    const options = PARSE_ONLY | PARSE_STRICT | PARSE_NO_STATE | this.parseWhenTrue;
    try {
      const failed = this.call.parseData(this.context, json, LYD_JSON, options, 0, tree);
      return failed ? this.toResult(failed, null) : use(tree);
    } finally {
      // Free the tree after the reply has been sent, since that takes time for a large one.
      setImmediate(() => this.call.freeData(tree[0]));
    }
  }

  private withOperation<T>(json: string, type: number, use: (failed: number, tree: Pointer | null) => T): T {
    const input: Out = [null];
    const tree: Out = [null];
    this.call.newInput(this.call.copyString(json), input);
    // Before version 4 an operation is always parsed strictly.
    const options = this.libyang.isVersion4 ? [PARSE_STRICT] : [];
    try {
      return use(this.call.parseOp(this.context, null, input[0], LYD_JSON, type, ...options, tree, null), tree[0]);
    } finally {
      this.call.freeInput(input[0], 1);
      this.call.freeData(tree[0]);
    }
  }

  private toResult(failed: number, tree: Pointer | null): ValidationResult {
    const [diagnostic = { message: `libyang failed with code ${failed}` }] = this.libyang.takeDiagnostics(this.context);
    return { json: tree || !failed ? this.print(tree) : undefined, diagnostic: failed ? diagnostic : undefined };
  }

  private print(tree: Pointer | null): string {
    const text: Out = [null];
    const options = PRINT_SIBLINGS | PRINT_SHRINK | PRINT_EMPTY_CONTAINERS | PRINT_DEFAULTS;
    if (this.call.printData(text, tree, LYD_JSON, options)) throw new Error('libyang could not print the data');
    return this.libyang.takeString(text[0]);
  }

  private schemaError(place: string): InputError {
    const causes = this.libyang.takeDiagnostics(this.context).map(({ message, schemaPath, line }) => {
      const where = schemaPath ?? (line ? `line ${line}` : undefined);
      return where ? `${message} (${where})` : message;
    });
    return new InputError(`${place}: ${causes.join(' ')}`);
  }
}
