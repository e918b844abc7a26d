// A body may have no `expect`, and check only that nothing throws or hangs. One that has some means them to run.

import { sharedModules } from '../../node/modules/shared-modules';
import { testGlobals } from '../test-globals';

const COMMENT = /(?<!\S)\/\/.*|(?<!\S)\/\*[^]*?\*\//g;
/** As written, or as a compiler writes the call of an import. supertest's `.expect(200)` is neither. */
const EXPECT_CALL = /(?<![.\w$'"`])expect\(|\.expect\)\(/;
/** Jest doesn't count the calls of another library's `expect`. */
const OTHER_EXPECT = /[\\/]node_modules[\\/](chai|@hapi[\\/]code|expect\.js|unexpected|earl|playwright)[\\/]/;

export const UNREACHED_EXPECTS =
  "The scenario's body has an expect(), but no run made an assertion, so nothing was checked. " +
  'Look for an early return, a callback that is never called, or an expect() with no matcher.';

/** Call it in a run, at its end. */
export function leftExpectsUnreached(body: object): boolean {
  return (
    testGlobals.current?.expect.getState().assertionCalls === 0 &&
    EXPECT_CALL.test((body as () => unknown).toString().replace(COMMENT, '')) &&
    !sharedModules().some(({ file }) => OTHER_EXPECT.test(file))
  );
}
