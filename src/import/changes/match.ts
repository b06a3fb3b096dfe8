import type { Reading } from '../../messages/catalog-path.js';
import { FormatError } from '../../messages/format.js';
import { sameLanguage } from '../../messages/language.js';
import { familyKey, kindOf, readingFor } from '../find/paths.js';
import type { FoundFile } from '../find/recognise.js';
import type { ImportOptions } from '../options.js';
import { type IncomingCatalog, UNDETERMINED } from '../read.js';
import type { ImportedCatalog } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import { CatalogNamer, type Names } from './naming.js';
import { ambiguityError, listAlternatives, MIN_SIMILARITY, mostSimilar, similarity } from './similarity.js';

/** Stored catalogs that are one set of messages in different languages. */
interface Family {
  key: string;
  reading: Reading;
  members: [ImportedCatalog, ...ImportedCatalog[]];
}

export interface Target extends Names {
  sourcePath: string;
  language: string | null;
  /** The catalog to update. A new catalog has none. */
  stored: ImportedCatalog | undefined;
}

/** Decides which stored catalog each file is, by its path, and where that is not enough by its messages. */
export class CatalogMatcher {
  /** The file that each stored catalog has been matched to, by the catalog's id. */
  readonly claimed = new Map<string, string>();
  /** Whether some file turned out to belong elsewhere than its path said. */
  redirected = false;
  private readonly families = new Map<string, Family>();
  private readonly keysByPath = new Map<string, string>();
  /** The stored families that have no file here, and so may be what a misplaced file is meant for. */
  private readonly absent: Family[];
  private readonly paths: ReadonlySet<string>;
  private readonly namer: CatalogNamer;

  constructor(
    private readonly primary: Database,
    stored: readonly ImportedCatalog[],
    found: readonly FoundFile[],
    private readonly options: ImportOptions & { single: boolean },
  ) {
    this.namer = new CatalogNamer(found, options);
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

  get isSingleFile(): boolean {
    return this.options.single;
  }

  storedFamilies(): Iterable<string> {
    return this.families.keys();
  }

  async match(incoming: IncomingCatalog, note: (text: string) => void): Promise<Target> {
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

  claim(stored: ImportedCatalog, { file }: FoundFile): void {
    const other = this.claimed.get(stored.id);
    if (other !== undefined) throw new FormatError(`both this file and ${other} match ${stored.sourcePath}`);
    this.claimed.set(stored.id, file.path);
  }

  private namesOfTranslations({ sourceOf }: FoundFile): Names | undefined {
    if (!sourceOf) return undefined;
    const family = this.families.get(this.keysByPath.get(sourceOf.path) ?? sourceOf.family);
    return family?.members[0] ?? this.namer.name(sourceOf, sourceOf.readings[0]);
  }

  private chooseMember(
    family: Family,
    { found, language, sharesFile }: IncomingCatalog,
  ): ImportedCatalog | undefined {
    const here = family.members.filter((member) => member.sourcePath === found.path);
    const same = (member: ImportedCatalog): boolean => sameLanguage(member.language, language);
    // Single files with one name, such as messages.po, are different catalogs when their languages differ.
    const mayChange = (member: ImportedCatalog): boolean =>
      !this.options.single || language === UNDETERMINED || member.language === UNDETERMINED;
    const elsewhere = family.members
      .filter((member) => same(member) && !this.paths.has(member.sourcePath))
      // A project may have two spellings of one language, such as zh_CN and zh_Hans.
      .sort((a, b) => Number(b.language === language) - Number(a.language === language));
    return (
      here.find(same) ??
      (here.length === 1 && !sharesFile ? here.find(mayChange) : undefined) ??
      elsewhere.find((member) => endsWithPath(member.sourcePath, found.path)) ??
      elsewhere[0]
    );
  }

  private choosePath(
    { found, reading }: IncomingCatalog,
    family: Family | undefined,
    stored: ImportedCatalog | undefined,
  ): string {
    const ownHome = reading.home;
    const home = family?.reading.home ?? ownHome;
    const isDeeper = home !== ownHome && endsWithPath(home, ownHome);
    // An upstream tree is the authority on its own paths, unless it is only a part of the project's.
    const isAuthority = !this.options.single && !this.options.edits && endsWithPath(ownHome, home);
    if (stored && !isAuthority) return stored.sourcePath;
    return isDeeper ? `${home}/${found.path.slice(ownHome === '' ? 0 : ownHome.length + 1)}` : found.path;
  }

  private async chooseFamily(
    incoming: IncomingCatalog,
    note: (text: string) => void,
  ): Promise<Family | undefined> {
    const { found, language } = incoming;
    const { component, domain, edits } = this.options;
    const own = this.families.get(this.keysByPath.get(found.path) ?? familyKey(found.path, incoming.reading));
    const { home, domain: pathDomain } = incoming.reading;
    const isNamed = component !== undefined || domain !== undefined;
    const possible = this.absent.filter(
      ({ key, members }) =>
        key.startsWith(`${kindOf(found.path)}\0`) && (domain === undefined || members[0].domain === domain),
    );
    const atSimilarPath = possible.filter(
      ({ reading }) =>
        reading.domain === pathDomain &&
        (endsWithPath(reading.home, home) || (!own && endsWithPath(home, reading.home))),
    );
    // A file that comes back from a translator may have any name.
    const alternatives =
      own || atSimilarPath.length > 0 || !(edits || isNamed)
        ? atSimilarPath
        : possible.filter(({ members }) => members.some((member) => sameLanguage(member.language, language)));
    if (alternatives.length === 0) return own;
    if (!own && isNamed && atSimilarPath.length === 1) return atSimilarPath[0];

    const ids = incoming.parsed.messages.flatMap((each) => (each.obsolete ? [] : (each.key ?? each.id)));
    const scores = new Map<Family, number>();
    for (const family of own ? [own, ...alternatives] : alternatives) {
      const score = await similarity(this.primary, representative(family, language), 'id', ids);
      if (family === own && score >= MIN_SIMILARITY) return own;
      scores.set(family, score);
    }
    const similar = withoutLoneSources(mostSimilar(scores), language);
    if (similar.length === 1 || own) return similar.length === 1 ? similar[0] : own;

    if (similar.length > 0) throw ambiguityError(similar.map((family) => representative(family, language)));
    const listed = listAlternatives(alternatives.map((family) => representative(family, language)));
    if (edits && atSimilarPath.length > 0) {
      throw new FormatError(
        `it has few messages in common with ${listed}. Name its catalog with --component`,
      );
    }
    if (home === '') note(`added as a new catalog: it has few messages in common with ${listed}`);
    return undefined;
  }
}

/** A source that lies apart shares its translations' messages and names, and stands only for its own language. */
function withoutLoneSources(similar: readonly Family[], language: string | null): Family[] {
  const has = ({ members }: Family): boolean =>
    members.some((member) => sameLanguage(member.language, language));
  const givesWay = (family: Family, other: Family): boolean => {
    const [a, b] = [family.members[0], other.members[0]];
    if (a.component !== b.component || a.domain !== b.domain || has(family)) return false;
    return has(other) ? other.members.length === 1 : family.members.length === 1 && other.members.length > 1;
  };
  return similar.filter((family) => !similar.some((other) => other !== family && givesWay(family, other)));
}

function representative({ members }: Family, language: string | null): ImportedCatalog {
  return (
    members.find((member) => sameLanguage(member.language, language)) ??
    members.reduce((largest, member) => (member.messageCount > largest.messageCount ? member : largest))
  );
}

function endsWithPath(path: string, tail: string): boolean {
  return tail === '' || path === tail || path.endsWith(`/${tail}`);
}
