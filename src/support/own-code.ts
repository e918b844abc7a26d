import path from 'node:path';

/** The folder of our compiled code, with a separator at its end. */
export const OWN_CODE = path.dirname(__dirname) + path.sep;

/** The folder of our package.json. */
export const PACKAGE_ROOT = path.dirname(OWN_CODE);
