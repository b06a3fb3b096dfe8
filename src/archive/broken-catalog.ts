import { FormatError } from '../messages/format.js';
import type { ListedCatalog } from '../sources/row-source.js';
import { errorCode, errorMessage, UserError } from '../support/errors.js';

/** One catalog cannot be written, however often it is tried. */
export class BrokenCatalogError extends UserError {
  override readonly name = 'BrokenCatalogError';

  constructor(catalog: ListedCatalog, cause: unknown) {
    super(`The catalog ${catalogName(catalog)} cannot be written: ${errorMessage(cause)}`, { cause });
  }
}

export function catalogName({ sourcePath, project, series }: ListedCatalog): string {
  return `${sourcePath} (${project}, ${series})`;
}

/** Whether a format refused the catalog, or a user's view met bad data (22) or raised an error (P0). */
export function isBroken(error: unknown): boolean {
  return error instanceof FormatError || /^(22|P0)...$/.test(errorCode(error) ?? '');
}
