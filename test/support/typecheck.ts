import ts from 'typescript';

const OPTIONS = {
  strict: true,
  noUncheckedIndexedAccess: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node'],
  skipLibCheck: true,
  declaration: true,
  noEmit: true,
};

/** The compiler's complaints about these files, which see the built package as a user does. */
export function typeErrors(files) {
  const host = ts.createCompilerHost(OPTIONS);
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(files, OPTIONS, host));
  return ts.formatDiagnostics(diagnostics, host);
}
