import { z } from 'zod';
import {
  FileVersions,
  ImportedFiles,
  ImportedFilesQuery,
  ImportRequest,
  ImportStatus,
  VersionsRequest,
} from '../requests/import-schemas.js';
import {
  beginImport,
  commitImport,
  fileVersions,
  importedFiles,
  importStatus,
  reserveUpload,
  storeUpload,
} from '../requests/imports.js';
import { type Operation, operation } from './operation.js';
import { NameQuery, savedName } from './saved-schemas.js';

/** This holds the most files that a push may have, with paths of 300 bytes. */
const LARGEST_LIST_BYTES = 8 * 2 ** 20;

export const NAMED_IMPORTS = {
  ImportRequest,
  Import: ImportStatus,
  ImportedFiles,
  VersionsRequest,
  FileVersions,
};

export const IMPORT_OPERATIONS: readonly Operation[] = [
  operation({
    id: 'listImportedFiles',
    method: 'get',
    path: '/imported-files',
    summary: "List the files that a project's catalogs were imported from",
    query: ImportedFilesQuery,
    answer: ImportedFiles,
    problems: ['invalid'],
    run: (call) => importedFiles(call, call.query.project, call.query.series),
  }),
  operation({
    id: 'beginImport',
    method: 'post',
    path: '/imports',
    needs: 'import',
    summary: 'Declare the files of a push, and learn which of them the server lacks',
    body: ImportRequest,
    largestBodyBytes: LARGEST_LIST_BYTES,
    answer: ImportStatus,
    replies: { 201: { description: 'Created', headers: { Location: 'The import.' } } },
    problems: ['too-large', 'not-json', 'invalid', 'unknown', 'conflict', 'pending-limit'],
    async run(call) {
      const status = await beginImport(call, call.body);
      call.reply(201, { Location: `${call.basePath}/v1/imports/${status.id}` });
      return status;
    },
  }),
  operation({
    id: 'uploadFile',
    method: 'put',
    path: '/imports/{id}/files/{sha256}',
    needs: 'import',
    summary: 'Send one of the missing files',
    takesFile: true,
    answer: z.null(),
    replies: { 204: { description: 'Stored', body: null } },
    problems: ['not-found', 'conflict', 'too-large', 'invalid'],
    async run(call) {
      const reserved = await reserveUpload(call, call.subject, call.parameters.sha256 ?? '');
      await call.withFile(reserved.size, (bytes, services) => storeUpload(services, reserved, bytes));
      call.reply(204);
      return null;
    },
  }),
  operation({
    id: 'commitImport',
    method: 'post',
    path: '/imports/{id}/commit',
    needs: 'import',
    summary: 'Queue the import. It stays `uploading` while a file is missing',
    answer: ImportStatus,
    problems: ['not-found'],
    run: (call) => commitImport(call, call.subject),
  }),
  operation({
    id: 'getImport',
    method: 'get',
    path: '/imports/{id}',
    summary: "Get an import's state, its missing files and its summary",
    answer: ImportStatus,
    problems: ['not-found'],
    run: (call) => importStatus(call, call.subject),
  }),
  operation({
    id: 'getFileVersions',
    method: 'post',
    path: '/saved/{name}/versions',
    needs: 'read',
    summary: "Learn which of some files the saved export's projects have ever had",
    query: NameQuery,
    body: VersionsRequest,
    largestBodyBytes: 256 * 1024,
    answer: FileVersions,
    problems: ['not-found', 'too-large', 'not-json', 'invalid', 'conflict'],
    run: (call) => fileVersions(call, savedName(call), call.body),
  }),
];
