// This test is meant to fail, so `npm test` leaves it out. `npm run demo` runs it.

import { election } from './election';

test('one leader a term', () => expect(election).toHold(), 60_000);
