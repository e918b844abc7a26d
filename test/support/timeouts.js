// Our own tests start programs, which take any time on a busy machine. The examples get no timeout from here:
// they must pass as they would in a user's project.

const path = require('node:path');

if (expect.getState().testPath.startsWith(path.dirname(__dirname) + path.sep)) jest.setTimeout(1_800_000);
