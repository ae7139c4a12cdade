export { watchApp } from './capture/frameworks.ts';
export { exit, fatal, type MainOptions, onExit, runMain } from './exit/index.ts';
export type { StartOptions } from './options.ts';
export { type WrapHandlerOptions, wrapHandler } from './serverless/wrap-handler.ts';
export { type Started, start } from './start.ts';
