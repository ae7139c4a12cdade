/** Each pattern is tried on an error's code and on its class name. The first that matches gives the type. */
const TYPES: readonly (readonly [type: string, pattern: RegExp])[] = [
  ['timeout', /time(?:d_?)?out|deadline_?exceeded|^SQLSTATE 57014$/i],
  ['cancelled', /^(?:ABORT_ERR|ERR_CANCELED)$|AbortError$|cancell?(?:ed|ation)(?:Error|Exception)$/i],
  ['not_found', /^ENOENT$|(?:NotFound(?:Error|Exception)?|NoSuchFileException|DoesNotExist|::ENOENT)$/],
  ['validation', /(?:Validation|Zod)(?:Error|Exception)$|^ValiError$|RecordInvalid$/],
  ['conflict', /^SQLSTATE (?:23505|23P01|40001|40P01)$|^ER_(?:DUP_ENTRY|LOCK_DEADLOCK)$|UniqueConstraintError$/],
  ['database', /^(?:SQLSTATE |ER_|SQLITE_)|^Mongo\w*Error$|(?:Database|QueryFailed)Error$/],
];
/** Missing code is a fault of the build, not something that was looked for and is not there. */
const MISSING_CODE = /(?:Module|Class|ClassDef|Dll|EntryPoint)NotFound/;
/** The class names of PostgreSQL's errors in pg, postgres.js and TypeORM. */
const POSTGRES_CLASS = /^(?:error|DatabaseError|PostgresError|QueryFailedError)$/;

/** The `type` that a foreign error's class name or code makes plain, else `unknown`. The SDK and the server share it. */
export function categoryOf(name: string, code = ''): string {
  if (MISSING_CODE.test(name)) return 'unknown';
  const label = isSqlState(name, code) ? `SQLSTATE ${code}` : code;
  return TYPES.find(([, pattern]) => pattern.test(label) || pattern.test(name))?.[0] ?? 'unknown';
}

/** Whether the code is one of PostgreSQL's five-character codes, which look like any other number. */
export function isSqlState(name: string, code: string): boolean {
  return /^[\dFHPX][\dA-Z]{4}$/.test(code) && POSTGRES_CLASS.test(name);
}
