export type { WrapOptions } from './wrap.ts';
