import path from 'node:path';
import { Project, ROOT } from '../support/project';

test("a service's state, event names and payloads are inferred from its machine", async () => {
  const settings = '--ignoreConfig --noEmit --strict --skipLibCheck --module node16 --types node';
  const program = [require.resolve('typescript/bin/tsc'), ...settings.split(' ')];
  const fixture = path.join(ROOT, 'test/services/fixtures/types.ts');

  expect(await new Project({}).start(process.execPath, [...program, fixture]).exit).toEqual({
    status: 0,
    output: '',
  });
});
