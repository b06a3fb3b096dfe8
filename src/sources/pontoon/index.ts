import type { Platform } from '../platforms/platform.js';
import { decoder } from './decode.js';

const ID = 'NULL::integer';

export const pontoon: Platform = {
  name: 'pontoon',
  title: 'Pontoon',
  oldest: 'Pontoon of April 2026',
  version: { table: 'django_migrations', select: "max(name) FILTER (WHERE app = 'base')" },
  siblingsOf: (id) => id.replace(/\d+$/, ''),
  conventions: { decoder },
  tables: {
    base_entity: {
      needs: ['id', 'resource_id', 'key', 'string', 'comment', 'value', 'meta', 'order', 'obsolete'],
    },
    base_project: { needs: ['id', 'slug', 'visibility', 'disabled', 'system_project'] },
    base_locale: { needs: ['id', 'code', 'plural_rule', 'cldr_plurals'] },
    base_projectlocale: { needs: ['project_id', 'locale_id'] },
    base_resource: {
      needs: ['id', 'project_id', 'path', 'format', 'meta', 'total_strings'],
      recent: { obsolete: 'false' },
    },
    base_translatedresource: { needs: ['resource_id', 'locale_id'] },
    base_translation: {
      needs: [
        'id',
        'entity_id',
        'locale_id',
        'string',
        'value',
        'active',
        'approved',
        'pretranslated',
        'fuzzy',
      ],
    },
    checks_warning: { needs: [], recent: { translation_id: ID } },
    tags_tag: { needs: [], recent: { id: ID, slug: 'NULL::text' } },
    tags_tag_resources: { needs: [], recent: { tag_id: ID, resource_id: ID } },
  },
};
