const CATEGORIES: readonly (readonly [type: string, pattern: RegExp])[] = [
  ['timeout', /time(?:d_?)?out|deadline_?exceeded/i],
  ['cancelled', /^ABORT_ERR$|AbortError$|cancell?(?:ed|ation)(?:Error|Exception)$/i],
  ['not_found', /^ENOENT$|(?:NotFound(?:Error|Exception)?|NoSuchFileException|DoesNotExist|::ENOENT)$/],
  ['validation', /(?:Validation|Zod)(?:Error|Exception)$|RecordInvalid$/],
];
/** Missing code is a fault of the build, not something that was looked for and is not there. */
const MISSING_CODE = /(?:Module|Class|ClassDef|Dll|EntryPoint)NotFound/;

/** The `type` that an error's class name or code makes plain, else `unknown`. */
export function categoryOf(name: string, code = ''): string {
  if (MISSING_CODE.test(name)) return 'unknown';
  return CATEGORIES.find(([, pattern]) => pattern.test(code) || pattern.test(name))?.[0] ?? 'unknown';
}
