import type { CatalogSource, Format } from '../../messages/format.js';
import type { Catalog, CatalogName, Message } from '../../messages/model.js';

export interface TableNeeds {
  /** The columns that every supported version has. A table that needs none may be missing altogether. */
  needs: readonly string[];
  /** Later columns, each with the SQL value that stands in where it is missing. */
  recent?: Readonly<Record<string, string>>;
}

/**
 * A translation platform whose tables can be read in place. Its folder has a `functions.sql`, in which
 * `:table` stands for one of `tables` and `:projects` for the names given to `connect`, or NULL. That file defines:
 *
 * - the types `platform_catalog` and `platform_message`, with whichever columns of the two source views it has;
 * - `platform_listing(is_all, id)`: all catalogs, or that one. Ids begin with `@NAME/`. It reads no message. After it
 *   stands `:catalog_functions`, for `platform_catalogs(id or NULL)` and `platform_one(id)`;
 * - `platform_messages(id)`: one catalog's messages, each with a `position` of its own. Every language has a row
 *   for each of its source's messages, with the source text;
 * - with `siblingsOf`, `platform_siblings(ids)`: the same for several catalogs at once;
 * - `platform_series()`: each project's series. The one with the highest `preference` is the default;
 * - `platform_hidden()`: what the others leave out, and why.
 *
 * They are plain SQL in quoted bodies, so that PostgreSQL inlines them and records no dependency on the tables.
 * For a separate database, calls.ts puts the bodies in place of the calls. So each body is one SELECT that calls no other
 * function of ours but those of its file, a comment has a line to itself, and a call that gives rows has an alias.
 * `platform_messages` sorts first and then looks each row's parts up under LIMIT 1: rows leave as they are found, and
 * no estimate can tempt the planner to scan a table that holds every catalog's messages.
 * None gives `changed_at`: every platform's timestamps miss some changes.
 */
export interface Platform {
  name: string;
  title: string;
  /** The platform's schema is found by the first table. */
  tables: Readonly<Record<string, TableNeeds>>;
  /** The oldest version that has all that `tables` needs. */
  oldest: string;
  /** Where it records its migrations, and SQL over that table for the last one. */
  version: { table: string; select: string };
  /** What to tell someone who connects without naming projects. */
  caution?: string;
  /** Only its messages say which components exist, so `platform_catalogs` lists some that have none. */
  listsEmptyComponents?: boolean;
  /** Catalogs with the same result are quicker to read together, which `platform_siblings` does. */
  siblingsOf?(id: string): string;
  conventions?: Conventions;
}

/** How a platform's texts differ from those of a file. Nothing here takes part in reading its rows. */
export interface Conventions {
  /** Finishes what SQL cannot, before any step of an export sees the catalog. */
  decoder?(catalog: Catalog): { catalog: Catalog; decode?(message: Message): Message };
  /** The default for a request that does not choose. Without this function, it is `keep`. */
  placeholders?(catalog: CatalogName): 'keep' | 'native';
  /** Where the platform's own files of a format differ from what ours would be. */
  forFormat?(format: Format, catalog: Catalog): FormatSteps;
}

export interface FormatSteps {
  /** Runs before placeholders are rewritten, and only if they are. */
  prepare?(message: Message): Message;
  /** Runs just before the writer. */
  finish?(message: Message): Message;
  /** Runs after `finish`, for what depends on the other messages of the file. */
  finishFile?(source: CatalogSource, warn: (text: string) => void): Promise<CatalogSource>;
}
