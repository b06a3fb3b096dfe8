import type { Reading } from '../../messages/catalog-path.js';
import { groupBy } from '../../support/collections.js';
import { isConventionalFolder } from '../find/paths.js';
import { type FoundFile, isTemplatePath } from '../find/recognise.js';
import type { ImportOptions } from '../options.js';

export interface Names {
  component: string;
  domain: string;
}

/** Names new catalogs for their folders: `git-gui/po/glossary/de.po` is in the component `git-gui-glossary`. */
export class CatalogNamer {
  /** The paths of a master format's templates, by folder and by component. */
  private readonly templatesByHome: Map<string, Reading[]>;
  private readonly templatesByComponent: Map<string, Reading[]>;
  /** The folder that has each component's and domain's translations. */
  private readonly homes = new Map<string, string>();

  constructor(
    found: readonly FoundFile[],
    private readonly options: ImportOptions,
  ) {
    const templates = found.filter((each) => each.origin.master && isTemplatePath(each));
    const readings = templates.map((each) => each.readings[0]);
    this.templatesByHome = groupBy(readings, ({ home }) => home);
    this.templatesByComponent = groupBy(readings, ({ home }) => this.componentOf(home));
  }

  /** Records that a folder already has these names, so that another folder does not get them. */
  reserve(format: string, { component, domain }: Names, home: string): void {
    const key = [format, component, domain].join('\0');
    if (!this.homes.has(key)) this.homes.set(key, home);
  }

  name(found: FoundFile, { home, domain: ownDomain }: Reading): Names {
    const { options } = this;
    const component = this.componentOf(home);
    const near = this.templatesByHome.get(home) ?? this.templatesByComponent.get(component) ?? [];
    const templates = found.origin.master ? [...new Set(near.map(({ domain }) => domain ?? ''))] : [];
    const domain =
      options.domain ??
      ownDomain ??
      (templates.length === 1 ? templates[0] : ownFolders(home).at(-1)) ??
      options.project;
    if (options.component !== undefined) return { component: options.component, domain };
    // Templates often lie apart from their translations, as in locale/templates/.
    if (found.origin.master && isTemplatePath(found)) return { component, domain };
    this.reserve(found.origin.name, { component, domain }, home);
    const isTaken = this.homes.get([found.origin.name, component, domain].join('\0')) !== home;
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
