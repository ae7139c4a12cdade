/** A module with all that it imports, as the text of a script. See scripts/inline-source.mjs. */
declare module '*?source' {
  const source: string;
  export default source;
}
