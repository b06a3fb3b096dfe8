import type { Platform } from '../platforms/platform.js';
import { conventions } from './conventions.js';

const ID = 'NULL::bigint';
const NEVER = 'NULL::timestamp';

export const tolgee: Platform = {
  name: 'tolgee',
  title: 'Tolgee',
  oldest: 'Tolgee 3',
  version: { table: 'databasechangelog', select: "count(*) || ' change sets'" },
  listsEmptyComponents: true,
  siblingsOf: (id) => id.replace(/\d+$/, ''),
  conventions,
  tables: {
    key_meta: { needs: ['id', 'key_id'], recent: { description: 'NULL::text', custom: 'NULL::jsonb' } },
    organization: { needs: ['id'], recent: { deleted_at: NEVER } },
    project: {
      needs: ['id', 'address_part', 'base_language_id', 'organization_owner_id'],
      recent: { is_public: 'false', icu_placeholders: 'true', use_branching: 'false', deleted_at: NEVER },
    },
    language: { needs: ['id', 'project_id', 'tag'], recent: { deleted_at: NEVER } },
    namespace: { needs: ['id', 'project_id', 'name'] },
    branch: {
      needs: [],
      recent: {
        id: ID,
        project_id: ID,
        name: 'NULL::text',
        is_default: 'false',
        pending: 'false',
        deleted_at: NEVER,
      },
    },
    key: {
      needs: ['id', 'project_id', 'namespace_id', 'name'],
      recent: { branch_id: ID, is_plural: 'false', max_char_limit: 'NULL::integer', deleted_at: NEVER },
    },
    translation: { needs: ['key_id', 'language_id', 'text', 'state'], recent: { outdated: 'false' } },
    key_code_reference: { needs: ['id', 'key_meta_id', 'path', 'line'] },
    tag: { needs: ['id', 'name'] },
    key_meta_tags: { needs: ['key_metas_id', 'tags_id'] },
  },
};
