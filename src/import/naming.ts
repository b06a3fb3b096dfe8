import { languageLikelihood, type Reading, suggestsTranslations } from '../messages/catalog-path.js';
import type { ParsedCatalog } from '../messages/format.js';
import { parseLanguage, sameLanguage } from '../messages/language.js';
import type { Found } from './look.js';
import type { ImportOptions } from './options.js';
import { isConventionalFolder, readPath } from './read-path.js';
import { isMaster } from './readers.js';

/** BCP 47's code for a language that is not known. No language at all would make the file a template. */
export const UNDETERMINED = 'und';

export interface Names {
  component: string;
  domain: string;
}

/** The language that the path gives before the file is read. Null for a template, and when it gives none. */
export function pathLanguage(found: Found, options: ImportOptions): string | null {
  return options.language ?? (isTemplatePath(found) ? null : found.readings[0].language);
}

export function isTemplatePath({ readings: [{ template, base }] }: Found): boolean {
  return template === true || base === true;
}

/** Weighs the path against what the file claims. The language is null for a template. */
export function chooseLanguage(
  found: Found,
  parsed: ParsedCatalog,
  options: ImportOptions,
  note: (text: string) => void,
): { language: string | null; reading: Reading } {
  const { readings } = found;
  const claimed = parsed.language && isLanguage(parsed.language) ? parsed.language : null;
  const named = readings.filter((each) => each.language !== null);
  const plain = readings.at(-1) as Reading;
  if (options.language !== undefined) {
    return { language: options.language, reading: readingFor(found.path, options.language) };
  }
  if (readings[0].template) return { language: null, reading: readings[0] };
  if (readings[0].base) return { language: parsed.template ? null : claimed, reading: readings[0] };
  if (parsed.template && !readings[0].sure) return { language: null, reading: plain };

  const agreeing = named.find((each) => agree(each.language, claimed));
  const reading = agreeing ?? named.find((each) => each.sure || (claimed === null && isPlausible(each)));
  if (reading) {
    if (claimed && !agreeing) {
      note(`the path says ${reading.language} but the file says ${claimed}; imported as ${reading.language}`);
    }
    return { language: reading.language, reading };
  }
  return { language: claimed ?? UNDETERMINED, reading: plain };
}

/** For a catalog that is one of several in its file. The path then names none of them. */
export function ownLanguage(
  { readings }: Found,
  { template, language }: ParsedCatalog,
): { language: string | null; reading: Reading } {
  return { language: template ? null : (language ?? UNDETERMINED), reading: readings.at(-1) ?? readings[0] };
}

/** The reading of a path that goes with the language that its file is known to have. */
export function readingFor(path: string, language: string | null): Reading {
  const readings = readPath(path);
  return (
    readings.find((each) => language !== null && each.language === language) ??
    readings.find((each) => each.sure || each.language === null || agree(each.language, language)) ??
    readings[0]
  );
}

/** `LL` is the placeholder in a fresh template's header. */
function isLanguage(text: string): boolean {
  const base = parseLanguage(text)?.base;
  return base !== undefined && !['ll', 'xx', UNDETERMINED].includes(base) && text.length <= 64;
}

function isPlausible({ language, home }: Reading): boolean {
  return (
    languageLikelihood(language ?? '') === 'likely' || suggestsTranslations(home.split('/').at(-1) ?? '')
  );
}

/** `de` agrees with `de_DE`, but `pt_BR` does not with `pt_PT`. */
function agree(a: string | null, b: string | null): boolean {
  const [first, second] = [parseLanguage(a ?? ''), parseLanguage(b ?? '')];
  if (!first || !second || first.base !== second.base) return false;
  return first.region === null || second.region === null || first.region === second.region;
}

export { sameLanguage };

/** Names new catalogs for their folders: `git-gui/po/glossary/de.po` is in the component `git-gui-glossary`. */
export class Namer {
  /** The domains of a master format's templates, by folder and by component. */
  private readonly byHome = new Map<string, Set<string>>();
  private readonly byComponent = new Map<string, Set<string>>();
  /** The folder that has each component's and domain's translations. */
  private readonly homes = new Map<string, string>();

  constructor(
    found: readonly Found[],
    private readonly options: ImportOptions,
  ) {
    for (const { readings } of found.filter((each) => isMaster(each.reader) && isTemplatePath(each))) {
      const { home, domain } = readings[0];
      const component = this.componentOf(home);
      this.byHome.set(home, (this.byHome.get(home) ?? new Set<string>()).add(domain ?? ''));
      this.byComponent.set(
        component,
        (this.byComponent.get(component) ?? new Set<string>()).add(domain ?? ''),
      );
    }
  }

  /** Records that a folder already has these names, so that another folder does not get them. */
  reserve(reader: string, { component, domain }: Names, home: string): void {
    const key = [reader, component, domain].join('\0');
    if (!this.homes.has(key)) this.homes.set(key, home);
  }

  name(found: Found, { home, domain: ownDomain }: Reading): Names {
    const { options } = this;
    const component = this.componentOf(home);
    const templates = isMaster(found.reader)
      ? [...(this.byHome.get(home) ?? this.byComponent.get(component) ?? [])]
      : [];
    const domain =
      options.domain ??
      ownDomain ??
      (templates.length === 1 ? templates[0] : ownFolders(home).at(-1)) ??
      options.project;
    if (options.component !== undefined) return { component: options.component, domain };
    // Templates often lie apart from their translations, as in locale/templates/.
    if (isMaster(found.reader) && isTemplatePath(found)) return { component, domain };
    this.reserve(found.reader, { component, domain }, home);
    const isTaken = this.homes.get([found.reader, component, domain].join('\0')) !== home;
    return { component: isTaken && home !== '' ? home.replaceAll('/', '-') : component, domain };
  }

  private componentOf(home: string): string {
    return ownFolders(home).join('-') || this.options.project;
  }
}

function ownFolders(home: string): string[] {
  return home
    .split('/')
    .map((name) => name.trim())
    .filter((name) => name !== '' && !isConventionalFolder(name));
}
