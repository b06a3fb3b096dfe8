import type { Reading } from '../messages/catalog-path.js';
import { FormatError } from '../messages/format.js';
import type { Message } from '../messages/model.js';
import type { Database } from './database.js';
import { closest, likeness, MIN_LIKENESS } from './likeness.js';
import type { Found } from './look.js';
import { Namer, type Names, readingFor, sameLanguage, UNDETERMINED } from './naming.js';
import type { ImportOptions } from './options.js';
import { familyKey } from './read-path.js';
import { kindOf } from './readers.js';
import type { StoredCatalog } from './stored.js';

/** Stored catalogs that are one set of messages in different languages. */
interface Family {
  key: string;
  reading: Reading;
  members: [StoredCatalog, ...StoredCatalog[]];
}

export interface Incoming {
  found: Found;
  reading: Reading;
  language: string | null;
  messages: readonly Message[];
  /** Its file holds other languages too. */
  shared?: boolean;
}

export interface Target extends Names {
  sourcePath: string;
  language: string | null;
  /** The catalog to update, or none for a new one. */
  stored: StoredCatalog | undefined;
}

/** Decides which stored catalog each file is, by its path, and where that is not enough by its messages. */
export class Matcher {
  /** The file that each stored catalog has been matched to, by the catalog's id. */
  readonly claimed = new Map<string, string>();
  /** Whether some file turned out to belong elsewhere than its path said. */
  redirected = false;
  private readonly families = new Map<string, Family>();
  private readonly keysByPath = new Map<string, string>();
  /** The stored families that have no file here, and so may be what a misplaced file is meant for. */
  private readonly absent: Family[];
  private readonly paths: ReadonlySet<string>;
  private readonly namer: Namer;

  constructor(
    private readonly primary: Database,
    stored: readonly StoredCatalog[],
    found: readonly Found[],
    private readonly options: ImportOptions & { single: boolean },
  ) {
    this.namer = new Namer(found, options);
    for (const catalog of stored) {
      const reading = readingFor(catalog.sourcePath, catalog.language);
      const key = familyKey(catalog.sourcePath, reading);
      const family = this.families.get(key);
      if (family) family.members.push(catalog);
      else this.families.set(key, { key, reading, members: [catalog] });
      this.keysByPath.set(catalog.sourcePath, key);
      if (catalog.language !== null && !options.prune)
        this.namer.reserve(catalog.sourceFormat, catalog, reading.home);
    }
    const present = new Set(found.flatMap(({ family, path }) => [family, this.keysByPath.get(path)]));
    this.absent = [...this.families.values()].filter(({ key }) => !present.has(key));
    this.paths = new Set(found.map(({ path }) => path));
  }

  storedFamilies(): Iterable<string> {
    return this.families.keys();
  }

  async match(incoming: Incoming, note: (text: string) => void): Promise<Target> {
    const { found, reading, language } = incoming;
    const { options } = this;
    const family = await this.chooseFamily(incoming, note);
    const stored = family && this.chooseMember(family, incoming);
    const sourcePath = this.choosePath(incoming, family, stored);
    if (stored && sourcePath !== stored.sourcePath) note(`it replaces ${stored.sourcePath}`);
    if (sourcePath !== found.path) {
      this.redirected = true;
      note(`it is imported as ${sourcePath}`);
    }
    if (stored) this.claim(stored, found);
    // Names stay as they are once given, since requests and layouts use them.
    const names =
      this.namesOfTranslations(found) ?? stored ?? family?.members[0] ?? this.namer.name(found, reading);
    if (
      found.sourceOf &&
      (stored?.component !== names.component || stored.domain !== (options.domain ?? names.domain))
    ) {
      note(
        `it is taken for the source of ${found.sourceOf.file.path} and its other languages, and has their component and domain`,
      );
    }
    const keepsLanguage = stored && (language === UNDETERMINED || sameLanguage(language, stored.language));
    return {
      component: names.component,
      domain: options.domain ?? names.domain,
      sourcePath,
      language: keepsLanguage ? stored.language : language,
      stored,
    };
  }

  claim(stored: StoredCatalog, { file }: Found): void {
    const other = this.claimed.get(stored.id);
    if (other !== undefined) throw new FormatError(`both this file and ${other} match ${stored.sourcePath}`);
    this.claimed.set(stored.id, file.path);
  }

  private namesOfTranslations({ sourceOf }: Found): Names | undefined {
    if (!sourceOf) return undefined;
    const family = this.families.get(this.keysByPath.get(sourceOf.path) ?? sourceOf.family);
    return family?.members[0] ?? this.namer.name(sourceOf, sourceOf.readings[0]);
  }

  private chooseMember(family: Family, { found, language, shared }: Incoming): StoredCatalog | undefined {
    const here = family.members.filter((member) => member.sourcePath === found.path);
    const same = (member: StoredCatalog): boolean => sameLanguage(member.language, language);
    // Single files with one name, such as messages.po, are different catalogs when their languages differ.
    const mayChange = (member: StoredCatalog): boolean =>
      !this.options.single || language === UNDETERMINED || member.language === UNDETERMINED;
    const elsewhere = family.members
      .filter((member) => same(member) && !this.paths.has(member.sourcePath))
      // A project may have two spellings of one language, such as zh_CN and zh_Hans.
      .sort((a, b) => Number(b.language === language) - Number(a.language === language));
    return (
      here.find(same) ??
      (here.length === 1 && !shared ? here.find(mayChange) : undefined) ??
      elsewhere.find((member) => endsWithPath(member.sourcePath, found.path)) ??
      elsewhere[0]
    );
  }

  private choosePath(
    { found, reading }: Incoming,
    family: Family | undefined,
    stored: StoredCatalog | undefined,
  ): string {
    const ownHome = reading.home;
    const home = family?.reading.home ?? ownHome;
    const isDeeper = home !== ownHome && endsWithPath(home, ownHome);
    // An upstream tree is the authority on its own paths, unless it is only a part of the project's.
    const isAuthority = !this.options.single && !this.options.edits && endsWithPath(ownHome, home);
    if (stored && !isAuthority) return stored.sourcePath;
    return isDeeper ? `${home}/${found.path.slice(ownHome === '' ? 0 : ownHome.length + 1)}` : found.path;
  }

  private async chooseFamily(incoming: Incoming, note: (text: string) => void): Promise<Family | undefined> {
    const { found, language } = incoming;
    const { component, domain, edits } = this.options;
    const own = this.families.get(this.keysByPath.get(found.path) ?? familyKey(found.path, incoming.reading));
    const { home, domain: pathDomain } = incoming.reading;
    const isNamed = component !== undefined || domain !== undefined;
    const possible = this.absent.filter(
      ({ key, members }) =>
        key.startsWith(`${kindOf(found.path)}\0`) && (domain === undefined || members[0].domain === domain),
    );
    const alike = possible.filter(
      ({ reading }) =>
        reading.domain === pathDomain &&
        (endsWithPath(reading.home, home) || (!own && endsWithPath(home, reading.home))),
    );
    // A file that comes back from a translator may have any name.
    const rivals =
      own || alike.length > 0 || !(edits || isNamed)
        ? alike
        : possible.filter(({ members }) => members.some((member) => sameLanguage(member.language, language)));
    if (rivals.length === 0) return own;
    if (!own && isNamed && alike.length === 1) return alike[0];

    const ids = incoming.messages.flatMap((each) => (each.obsolete ? [] : (each.key ?? each.id)));
    const scores = new Map<Family, number>();
    for (const family of own ? [own, ...rivals] : rivals) {
      const score = await likeness(this.primary, representative(family, language), 'id', ids);
      if (family === own && score >= MIN_LIKENESS) return own;
      scores.set(family, score);
    }
    const close = withoutLoneSources(closest(scores), language);
    if (close.length === 1 || own) return close.length === 1 ? close[0] : own;

    const listed = describe(close.length > 0 ? close : rivals, language);
    if (close.length > 0) {
      throw new FormatError(
        `it is ambiguous: it could go with ${listed}. Choose with --component or --domain`,
      );
    }
    if (edits && alike.length > 0) {
      throw new FormatError(
        `it has few messages in common with ${listed}. Name its catalog with --component`,
      );
    }
    if (home === '') note(`added as a new catalog: it has few messages in common with ${listed}`);
    return undefined;
  }
}

/** A source that lies apart shares its translations' messages and names, and stands only for its own language. */
function withoutLoneSources(close: readonly Family[], language: string | null): Family[] {
  const has = ({ members }: Family): boolean =>
    members.some((member) => sameLanguage(member.language, language));
  const yields = (family: Family, other: Family): boolean => {
    const [a, b] = [family.members[0], other.members[0]];
    if (a.component !== b.component || a.domain !== b.domain || has(family)) return false;
    return has(other) ? other.members.length === 1 : family.members.length === 1 && other.members.length > 1;
  };
  return close.filter((family) => !close.some((other) => other !== family && yields(family, other)));
}

function representative({ members }: Family, language: string | null): StoredCatalog {
  return (
    members.find((member) => sameLanguage(member.language, language)) ??
    members.reduce((largest, member) => (member.messageCount > largest.messageCount ? member : largest))
  );
}

function describe(families: readonly Family[], language: string | null): string {
  const shown = families.slice(0, 5).map((family) => {
    const { sourcePath, component } = representative(family, language);
    return `${sourcePath} (component ${component})`;
  });
  return (
    shown.join(' or ') + (families.length > shown.length ? ` or ${families.length - shown.length} more` : '')
  );
}

function endsWithPath(path: string, tail: string): boolean {
  return tail === '' || path === tail || path.endsWith(`/${tail}`);
}
