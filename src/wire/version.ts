/** The version in package.json, which a test holds it to. Importing that file would put all of it into every bundle. */
export const VERSION = '0.2.0';
