// Finds the path that a project's own layout gives a language's file, from the files that the project has.
import { posix } from 'node:path';
import { groupBy } from '../support/collections.js';
import type { Origin } from './format.js';
import { fileLanguage, type LanguageStyle, sameLanguage, styleLanguage } from './language.js';
import type { CatalogName } from './model.js';

/** A pattern has this in place of the language. No path can hold it. */
const SLOT = '\0';

type Speller = (language: string) => string;

function spellers(usual: LanguageStyle): Speller[] {
  const styles = [...new Set<LanguageStyle>([usual, 'posix', 'bcp47', 'android'])];
  const styled = styles.map((style) => (language: string) => styleLanguage(language, style));
  return [...styled, ...styled.map((spell) => (language: string) => spell(language).toLowerCase())];
}

function wholeWord(word: string): RegExp {
  return new RegExp(`(?<=^|[/._-])${word.replace(/\W/g, '\\$&')}(?=$|[/._-])`, 'g');
}

/** Returns the language as the catalog's path spells it, if the path names it. */
function spellingIn(catalog: CatalogName): string | undefined {
  const language = fileLanguage(catalog);
  const withOldCodes = styleLanguage(language, 'android', { keepCode: true });
  return [language, withOldCodes, ...spellers('posix').map((spell) => spell(language))].find((spelling) =>
    wholeWord(spelling).test(catalog.sourcePath),
  );
}

type Samples = [language: string, spelling: string | undefined][];

function samplesOf(catalogs: readonly CatalogName[]): Samples {
  const byLanguage = new Map(
    catalogs.flatMap((each) => (each.language === null ? [] : [[each.language, each] as const])),
  );
  return [...byLanguage].map(([language, catalog]) => [language, spellingIn(catalog)]);
}

/** A folder such as `it` may look like one language, so the pattern that most of the files follow wins. */
function commonPattern(catalogs: readonly CatalogName[]): string | undefined {
  const patterns = catalogs.flatMap((catalog) => {
    const spelling = spellingIn(catalog);
    return spelling === undefined ? [] : catalog.sourcePath.replace(wholeWord(spelling), SLOT);
  });
  const votes = groupBy(patterns.sort(), (pattern) => pattern);
  return [...votes].sort(([a, some], [b, more]) => more.length - some.length || b.length - a.length)[0]?.[0];
}

/** Names new files after a project's catalogs of one source format. */
export class LanguagePaths {
  private readonly byComponent: Map<string, CatalogName[]>;
  private readonly patterns = new Map<CatalogName, string>();
  private readonly spellers = new Map<string, Speller>();
  private samples: Samples | undefined;
  private readonly spellings = new Map<string, string>();

  constructor(
    private readonly catalogs: readonly CatalogName[],
    private readonly origin: Origin | undefined,
  ) {
    this.byComponent = groupBy(catalogs, ({ component }) => component);
  }

  /** Returns the path of `model`'s translation into the language. `model` is a source, a template or a translation. */
  pathFor(model: CatalogName, language: string): string {
    if (this.origin?.allLanguages) return model.sourcePath;
    const pattern = this.patterns.get(model) ?? this.patternFor(model);
    const name = `${model.component}\0${language}`;
    const spelling = this.spellings.get(name) ?? this.spell(language, model.component);
    this.patterns.set(model, pattern);
    this.spellings.set(name, spelling);
    return pattern.replaceAll(SLOT, () => spelling);
  }

  /** The component's own files say best whether it has `pt_BR` or `pt-BR`, and the project's others break a tie. */
  private spell(language: string, component: string): string {
    const neighbours = this.byComponent.get(component) ?? [];
    const isSame = (each: CatalogName): boolean => sameLanguage(each.language, language);
    const sibling = neighbours.find(isSame);
    const known = sibling && spellingIn(sibling);
    if (known) return known;
    const best = this.spellers.get(component) ?? this.bestSpeller(neighbours);
    this.spellers.set(component, best);
    return best(this.catalogs.find(isSame)?.language ?? language);
  }

  private bestSpeller(neighbours: readonly CatalogName[]): Speller {
    this.samples ??= samplesOf(this.catalogs);
    const [near, all] = [samplesOf(neighbours), this.samples];
    const fits = (spell: Speller, samples: Samples): number =>
      samples.filter(([language, spelling]) => spell(language) === spelling).length;
    const score = (spell: Speller): number => fits(spell, near) * (all.length + 1) + fits(spell, all);
    const choices = spellers(this.origin?.writer?.languageStyle ?? 'posix');
    return choices.reduce((best, spell) => (score(spell) > score(best) ? spell : best));
  }

  private patternFor(model: CatalogName): string {
    const neighbours = this.byComponent.get(model.component) ?? [];
    const translations = neighbours.filter(({ language }) => language !== null);
    const own = commonPattern(translations.filter(({ domain }) => domain === model.domain));
    const known = own ?? (model.language === null && this.origin?.translationPath?.(model.sourcePath, SLOT));
    if (known) return known;

    // Another domain shows the way if its files are named for it, as in de/LC_MESSAGES/django.po.
    for (const [domain, files] of [...groupBy(translations, (each) => each.domain)].sort()) {
      const { dir, base } = posix.parse(commonPattern(files) ?? '');
      if (wholeWord(domain).test(base))
        return posix.join(
          dir,
          base.replace(wholeWord(domain), () => model.domain),
        );
    }
    const { dir, name, ext } = posix.parse(model.sourcePath);
    if (ext !== '.pot') return commonPattern([model]) ?? posix.join(dir, `${name}.${SLOT}${ext}`);
    const isAlone = neighbours.every(({ domain }) => domain === model.domain);
    return posix.join(dir, isAlone ? `${SLOT}.po` : `${SLOT}/${name}.po`);
  }
}
