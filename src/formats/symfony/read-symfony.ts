import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { keyedCatalog } from '../../messages/keyed.js';
import { nestedEntries } from '../../messages/nested.js';
import type { Patcher } from '../../messages/patch/patcher.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText } from '../../messages/text/decode.js';
import { patchYaml } from '../../messages/text/yaml-patch.js';
import { parseYaml } from '../../messages/text/yaml-tree.js';

export const symfonyReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    const root = parseYaml(decodeText(bytes, { charset }), warnings, 'Symfony');
    // Symfony's own dumper writes an empty catalog as `{  }` or `[]`.
    if (root && root.kind !== 'map' && root.children?.size !== 0)
      throw new FormatError('the file is not a YAML map of keys and texts', root.line);
    const catalog = keyedCatalog(root ? nestedEntries(root, 'text') : [], { language, warnings });
    return { ...catalog, original: keepFile(bytes, charset) };
  },
};

export const symfonyPatcher: Patcher = {
  patch: (file, changes) => patchYaml(file, parseYaml(file.text, [], 'Symfony'), changes, null),
};
