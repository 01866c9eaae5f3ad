import { DataError, type ErrorTag } from './error.js';
import { formatPath, type Path } from './path.js';

/** A fault in a text that has no path of its own, such as an unknown name. The path is that of the nearest node. */
export class LineError extends DataError {
  constructor(
    tag: ErrorTag,
    message: string,
    readonly line: number,
    path: Path,
  ) {
    super(tag, message, { path: path.length > 0 ? formatPath(path) : undefined });
  }
}
