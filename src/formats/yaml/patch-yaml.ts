import { fileLanguage } from '../../messages/language.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { patchYaml } from '../../messages/text/yaml-patch.js';
import { parseYaml } from '../../messages/text/yaml-tree.js';
import { localeIn } from './read-yaml.js';

export const yamlPatcher: Patcher = {
  exactZero: true,
  patch(file: TextFile, changes: Changes): Splice[] {
    const { catalog } = changes;
    const root = parseYaml(file.text);
    return patchYaml(file, root, changes, localeIn(root, catalog.language) ?? fileLanguage(catalog));
  },
};
